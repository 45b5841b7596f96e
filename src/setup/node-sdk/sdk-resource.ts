import { catchRejection, warnFault, warnOnce } from '../../diagnostics/warn.js';
import type { Resource } from '../../model/resource.js';
import { safeGet } from '../../runtime/safe-get.js';
import { resolveResource } from '../../trace/resource.js';
import { type DetectorName, detect, detectorsFromEnv, SDK_DETECTORS } from '../detectors.js';
import { officialRelease } from '../official-packages.js';
import type { NodeSDKConfiguration, ResourceDetector } from './configuration.js';
import { detectorRule } from './list-rules.js';

/** Those of the official release that is installed. They grew with 0.301. */
function defaultDetectors(): DetectorName[] {
  return (officialRelease() ?? 0) >= 301 ? SDK_DETECTORS : ['host', 'process', 'env'];
}

function detectedBy(detector: ResourceDetector): Record<string, unknown> {
  try {
    const detected = detector.detect();
    catchRejection(detected, () => {});
    if (
      safeGet(detected, 'then') ||
      (safeGet(detected, 'asyncAttributesPending') && !safeGet(detected, 'getRawAttributes'))
    )
      warnOnce(
        'A resource detector answers later, as those for SDK 1.x do, and its late attributes are left out. Update its package.',
      );
    return detected.attributes ?? {};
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
      : (resourceDetectors?.map(detectedBy) ?? [
          detect(detectorsFromEnv(SDK_DETECTORS, defaultDetectors(), detectorRule)),
        ]);
  return [...detected, { 'service.name': serviceName }].reduce<Resource>(
    (below, attributes) =>
      below.merge({ attributes, getRawAttributes: () => Object.entries(attributes) } as Resource),
    resolveResource(config.resource),
  );
}
