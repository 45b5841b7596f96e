// A configuration file in our terms. A setting that has a variable becomes that variable, so that both are read alike.
import { ConsoleSpanExporter } from '../../export/console.js';
import type { SpanExporter } from '../../model/exporter.js';
import type { SpanProcessor } from '../../model/processor.js';
import { BatchSpanProcessor } from '../../processing/batch.js';
import { SimpleSpanProcessor } from '../../processing/simple.js';
import { PROPAGATORS } from '../../propagation/from-env.js';
import { AlwaysOffSampler, AlwaysOnSampler } from '../../sampling/always.js';
import { ParentBasedSampler } from '../../sampling/parent-based.js';
import { ProbabilitySampler } from '../../sampling/probability.js';
import { TraceIdRatioBasedSampler } from '../../sampling/ratio.js';
import type { Sampler } from '../../sampling/sampler.js';
import type { ResourceInput } from '../../trace/resource.js';
import { type DetectorName, detect } from '../detectors.js';
import { type ExporterOptions, otlpExporter } from '../exporters.js';
import { cleanedVariables, withVariables } from '../variable-snapshot.js';
import type {
  ConfigModel,
  Limits,
  NamedValue,
  OtlpModel,
  ProcessorModel,
  ResourceModel,
  SamplerModel,
} from './model.js';

type Variables = Record<string, string | undefined>;
type Factory<T> = (options: ExporterOptions) => T;

const DETECTORS = new Map<string, DetectorName[]>([
  ['container', ['container']],
  ['host', ['host', 'os']],
  ['process', ['process']],
  ['service', ['service']],
]);

function toVariables(prefix: string, settings: Record<string, unknown>): Variables {
  return Object.fromEntries(
    Object.entries(settings).map(([name, value]) => [
      `OTEL_${prefix}${name.toUpperCase()}`,
      value?.toString(),
    ]),
  );
}

function toRecord<T>(list: NamedValue<T>[] | null | undefined): Record<string, T> {
  return Object.fromEntries(
    (list ?? []).flatMap(({ name, value }) => (value === null ? [] : [[name, value]])),
  );
}

/** `*` stands for any text and `?` for one character. */
function matchesAny(patterns: string[], key: string): boolean {
  const toSource = (character: string): string => ({ '*': '.*', '?': '.' })[character] ?? `\\${character}`;
  return patterns.some((pattern) => new RegExp(`^${pattern.replace(/\W/g, toSource)}$`).test(key));
}

function spanLimitVariables(limits: Limits | null | undefined): Variables {
  const { event_attribute_count_limit, link_attribute_count_limit, ...ofSpan } = limits ?? {};
  return {
    ...toVariables('SPAN_', ofSpan),
    ...toVariables('', { event_attribute_count_limit, link_attribute_count_limit }),
  };
}

export class Translation {
  /** The paths of the settings that we do not follow. */
  readonly unsupported: string[] = [];
  readonly variables: Variables;
  readonly detect: () => ResourceInput;
  readonly sampler: Sampler | undefined;
  readonly exporting: Factory<SpanProcessor>[];

  constructor(model: ConfigModel) {
    const {
      disabled: _,
      log_level,
      attribute_limits,
      resource,
      propagator,
      tracer_provider,
      ...others
    } = model;
    const { processors, limits, sampler, id_generator, ...otherTracing } = tracer_provider ?? {};
    const { random: _random, ...otherIds } = id_generator ?? {};
    this.leaveOut('', { ...others, ...(log_level && log_level !== 'info' && { log_level }) });
    this.leaveOut('tracer_provider.', otherTracing);
    this.leaveOut('tracer_provider.id_generator.', otherIds);
    this.variables = {
      ...toVariables('', attribute_limits ?? {}),
      ...spanLimitVariables(limits),
      OTEL_PROPAGATORS: this.propagatorsOf(propagator).join() || 'none',
    };
    this.detect = this.resourceOf(resource ?? {});
    this.sampler = sampler ? this.samplerOf(sampler) : undefined;
    this.exporting = (processors ?? [])
      .flatMap(Object.entries)
      .flatMap(([kind, one]) => this.processorOf(kind, one));
  }

  private leaveOut(path: string, settings: object): void {
    this.unsupported.push(...Object.keys(settings).map((name) => path + name));
  }

  private keepKnown(path: string, names: string[], known: string[]): string[] {
    this.unsupported.push(...names.filter((name) => !known.includes(name)).map((name) => path + name));
    return names.filter((name) => known.includes(name));
  }

  private propagatorsOf(model: ConfigModel['propagator']): string[] {
    const listed = (model?.composite_list ?? '').split(',').map((name) => name.trim());
    const names = [...(model?.composite ?? []).flatMap(Object.keys), ...listed];
    return this.keepKnown(
      'propagator.',
      names.filter((name) => name && name !== 'none'),
      Object.keys(PROPAGATORS),
    );
  }

  private resourceOf(model: ResourceModel): () => ResourceInput {
    const { attributes, attributes_list, schema_url, 'detection/development': detection, ...others } = model;
    this.leaveOut('resource.', others);
    const names = (detection?.detectors ?? []).flatMap(Object.keys);
    const detectors = this.keepKnown('resource.detection/development.detectors.', names, [
      ...DETECTORS.keys(),
    ]);
    const { included, excluded } = detection?.attributes ?? {};
    const detected = () =>
      Object.entries(detect(detectors.flatMap((name) => DETECTORS.get(name) ?? []))).filter(
        ([key]) => matchesAny(included ?? ['*'], key) && !matchesAny(excluded ?? [], key),
      );
    const listed = withVariables({ OTEL_RESOURCE_ATTRIBUTES: attributes_list ?? undefined }, () =>
      detect(['env']),
    );
    return () => ({
      attributes: { ...Object.fromEntries(detected()), ...listed, ...toRecord(attributes) },
      schemaUrl: schema_url ?? undefined,
    });
  }

  /** Undefined for a kind that we do not have, in whose place the default decides. */
  private samplerOf(model: SamplerModel): Sampler | undefined {
    const [kind, settings] = Object.entries(model)[0] ?? [];
    const ratio = (settings?.ratio ?? 1) as number;
    const delegate = (name: string): Sampler | undefined =>
      settings?.[name] ? this.samplerOf(settings[name] as SamplerModel) : undefined;
    switch (kind) {
      case 'always_on':
        return new AlwaysOnSampler();
      case 'always_off':
        return new AlwaysOffSampler();
      case 'trace_id_ratio_based':
        return new TraceIdRatioBasedSampler(ratio);
      case 'probability/development':
        return new ProbabilitySampler(ratio);
      case 'parent_based':
        return new ParentBasedSampler({
          root: delegate('root') ?? new AlwaysOnSampler(),
          remoteParentSampled: delegate('remote_parent_sampled'),
          remoteParentNotSampled: delegate('remote_parent_not_sampled'),
          localParentSampled: delegate('local_parent_sampled'),
          localParentNotSampled: delegate('local_parent_not_sampled'),
        });
      default:
        this.leaveOut('tracer_provider.sampler.', model);
        return delegate('initial_sampler');
    }
  }

  private processorOf(kind: string, model: ProcessorModel): Factory<SpanProcessor>[] {
    if (this.keepKnown('tracer_provider.processors.', [kind], ['batch', 'simple']).length === 0) return [];
    const path = `tracer_provider.processors.${kind}.`;
    const { exporter, schedule_delay, export_timeout, max_queue_size, max_export_batch_size, ...others } =
      model;
    const batching = toVariables('BSP_', {
      schedule_delay,
      export_timeout,
      max_queue_size,
      max_export_batch_size,
    });
    this.leaveOut(path, others);
    return this.keepKnown(`${path}exporter.`, Object.keys(exporter), [
      'otlp_http',
      'otlp_grpc',
      'console',
    ]).map((name) => {
      const [variables, create] =
        name === 'console'
          ? [{}, () => new ConsoleSpanExporter()]
          : this.otlpOf(`${path}exporter.${name}.`, name === 'otlp_grpc', exporter[name] ?? {});
      return (options) =>
        withVariables({ ...cleanedVariables(), ...batching, ...variables }, () =>
          kind === 'batch'
            ? new BatchSpanProcessor(create(options), options)
            : new SimpleSpanProcessor(create(options), options),
        );
    });
  }

  private otlpOf(path: string, isGrpc: boolean, model: OtlpModel): [Variables, Factory<SpanExporter>] {
    const { endpoint, encoding, compression, timeout, headers, headers_list, tls, ...others } = model;
    this.leaveOut(path, others);
    const variables = toVariables('EXPORTER_OTLP_TRACES_', {
      endpoint,
      protocol: isGrpc ? 'grpc' : `http/${encoding ?? 'protobuf'}`,
      compression,
      timeout,
      headers: headers_list,
      certificate: tls?.ca_file,
      client_certificate: tls?.cert_file,
      client_key: tls?.key_file,
      insecure: tls?.insecure,
    });
    return [variables, (options) => otlpExporter(options, toRecord(headers))];
  }
}
