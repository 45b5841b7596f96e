import { appFiles, loadFile, resolveInstalled } from '../../runtime/installed.js';

const SDK_NODE = '@opentelemetry/sdk-node';

/**
 * An official package, or undefined when it is not installed. It is looked for from here, where an optional peer is
 * linked, from the app, and from `sdk-node`, which brings the exporters.
 */
export function loadOfficial(name: string): unknown {
  // A bundler may have left no URL.
  const starts = [...(import.meta.url ? [import.meta.url] : []), ...appFiles()];
  const [path] = resolveInstalled(name, [...starts, ...resolveInstalled(SDK_NODE, starts)]);
  return path === undefined ? undefined : loadFile(path);
}
