// `OTEL_CONFIG_FILE`. The official package parses and checks the file, which then takes the place of the variables.
import { describeError, warnOnce } from '../../diagnostics/warn.js';
import { builtin } from '../../runtime/builtin.js';
import { truncate } from '../../runtime/text.js';
import { loadOfficial } from '../official-packages.js';
import type { Source } from '../set-up.js';
import { cleanedVariables, withVariables } from '../variable-snapshot.js';
import type { ConfigModel } from './model.js';
import { Translation } from './translation.js';

interface OfficialPackage {
  createConfigFactory(): { getConfigModel(): ConfigModel };
}

/** The file has no settings for these, so they still count. */
const STILL_READ =
  /^OTEL_(?:CONFIG_FILE|LOG_LEVEL|NODE_\w+_INSTRUMENTATIONS|INSTRUMENTATION_HTTP_KNOWN_METHODS)$/;

const SENDS_NOTHING: Source = {
  isDisabled: true,
  during: (build) => withVariables({ ...stillRead(), OTEL_SDK_DISABLED: 'true' }, build),
  detect: () => undefined,
  exporting: () => [],
};

function stillRead(): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(cleanedVariables()).filter(([name]) => STILL_READ.test(name)));
}

function parse(): ConfigModel {
  const official = loadOfficial('@opentelemetry/configuration') as OfficialPackage | undefined;
  if (official === undefined)
    throw new Error('its parser is not installed. Run npm install @opentelemetry/configuration');
  return withVariables(cleanedVariables(), () => official.createConfigFactory().getConfigModel());
}

/** The specification has them ignored, which someone who has set `OTEL_SDK_DISABLED` needs to know. */
function warnOfIgnoredVariables(path: string, model: ConfigModel): void {
  const referred = new Set(
    builtin('node:fs')
      .readFileSync(path, 'utf8')
      .match(/(?<=\$\{(?:env:)?)OTEL_\w+/g),
  );
  if (model.resource?.['detection/development']?.detectors?.some((one) => 'service' in one))
    referred.add('OTEL_SERVICE_NAME');
  const ignored = Object.entries(cleanedVariables()).flatMap(([name, value]) =>
    value === undefined || STILL_READ.test(name) || referred.has(name) ? [] : name,
  );
  if (ignored.length > 0)
    warnOnce(
      `OTEL_CONFIG_FILE takes the place of the variables that it does not refer to: ${ignored.join(', ')}.`,
    );
}

export function readConfigFile(path: string): Source {
  try {
    const model = parse();
    if (model.disabled) return SENDS_NOTHING;
    const { variables, detect, sampler, exporting, unsupported } = new Translation(model);
    warnOfIgnoredVariables(path, model);
    if (unsupported.length > 0)
      warnOnce(
        `OTEL_CONFIG_FILE has settings that tracehost leaves out: ${truncate(unsupported.join(', '), 600)}.`,
      );
    if (exporting.length === 0) warnOnce('OTEL_CONFIG_FILE has no exporter for spans under tracer_provider.');
    return {
      isDisabled: false,
      during: (build) => withVariables({ ...stillRead(), ...variables }, build),
      detect,
      exporting: (options) => exporting.map((create) => create(options)),
      sampler,
    };
  } catch (error) {
    const reason = describeError(error).replace(/\s+/g, ' ');
    // The parser passes over errors of syntax, and then misses the first key.
    const hint = /file_format: "(?:undefined|\[object)/.test(reason)
      ? ' Check that the file is valid YAML.'
      : '';
    warnOnce(`OTEL_CONFIG_FILE cannot be read, so nothing is sent: ${reason}${hint}`);
    return SENDS_NOTHING;
  }
}
