import { context } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import type { Resource } from '../../model/resource.js';
import { resolveResource } from '../../trace/resource.js';
import { DETECTOR_NAMES, type DetectorName, detect, detectorsFromEnv } from '../detectors.js';
import type { NodeSDKConfiguration, ResourceDetector } from './configuration.js';

/** The official defaults grew with the 3.x line, which is the one for api 1.10. */
function defaultDetectors(): DetectorName[] {
  const isNewLine = 'attach' in context;
  return isNewLine ? DETECTOR_NAMES : ['host', 'process', 'env'];
}

function detectedBy(detector: ResourceDetector): Record<string, unknown> {
  try {
    return detector.detect().attributes ?? {};
  } catch (error) {
    warnFault('A resource detector', error);
    return {};
  }
}

/** As the official class has it: `serviceName`, over the detectors, over `resource`. */
export function resourceFor(config: NodeSDKConfiguration): Resource {
  const { autoDetectResources, resourceDetectors, serviceName } = config;
  const detected =
    autoDetectResources === false
      ? []
      : (resourceDetectors?.map(detectedBy) ?? [detect(detectorsFromEnv(defaultDetectors()))]);
  return [...detected, { 'service.name': serviceName }].reduce<Resource>(
    (below, attributes) =>
      below.merge({ attributes, getRawAttributes: () => Object.entries(attributes) } as Resource),
    resolveResource(config.resource),
  );
}
