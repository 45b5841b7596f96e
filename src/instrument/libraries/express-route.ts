// Express knows a route's own pattern, but of the routers above it only the text that matched, which holds the request's
// values. So the patterns are found by walking down from the app.
import { percentDecode } from '../../runtime/text.js';

interface Layer {
  route?: unknown;
  handle?: { stack?: Layer[] } & Partial<App>;
  /** From router 2.3. */
  rawPath?: unknown;
  /** Express 5. */
  matchers?: ((path: string) => false | { path: string; params: Record<string, unknown> })[];
  slash?: boolean;
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean };
  keys?: { name: string | number }[];
}

interface App {
  parent?: App;
  _router?: { stack: Layer[] };
  router?: { stack: Layer[] };
  lazyrouter?: unknown;
}

export interface ExpressRequest {
  app?: App;
  baseUrl?: string;
  originalUrl?: string;
  route?: { path: unknown };
}

interface Mount {
  length: number;
  pattern: string;
}

/** Stands for mount paths whose patterns cannot be found. */
const UNKNOWN = '/*';
const MAX_DEPTH = 16;

function stackOf(app: Partial<App> | undefined): Layer[] | undefined {
  // Express 4 throws when `router` is read.
  return (app?.lazyrouter ? app._router : app?.router)?.stack;
}

/** Express 4 keeps only the regular expression that it made of the pattern. */
function patternOfRegExp({ source }: RegExp, keys: NonNullable<Layer['keys']>): string {
  let index = 0;
  const pattern = source
    .replace(/^\^|\\\/\?\(\?=\\\/\|\$\)$/g, '')
    .replace(
      /\(\?:(\\[/.])?\((?:[^()]|\([^()]*\))*\)\)\??/g,
      (_, lead = '') => `${lead}:${keys[index++]?.name}`,
    )
    .replace(/\\([/.-])/g, '$1');
  return /[\\()[|^$]/.test(pattern) ? UNKNOWN : pattern;
}

/** Router 2.2 keeps no pattern at all, so the segments that hold parameters are replaced by their names. */
function patternOfMatch(text: string, params: Record<string, unknown>): string {
  const segments = text.split('/').map(percentDecode);
  for (const [name, value] of Object.entries(params)) {
    const places = segments.flatMap((segment, index) => (segment === value ? index : []));
    if (places.length !== 1) return UNKNOWN;
    segments[places[0] as number] = `:${name}`;
  }
  return segments.map((segment) => (segment.startsWith(':') ? segment : segment.toLowerCase())).join('/');
}

function mountOf(layer: Layer, path: string): Mount | undefined {
  if (layer.slash || layer.regexp?.fast_slash) return { length: 0, pattern: '' };
  if (layer.regexp !== undefined) {
    // A copy, since a global expression remembers its position.
    const match = new RegExp(layer.regexp).exec(path);
    return match
      ? { length: match[0].length, pattern: patternOfRegExp(layer.regexp, layer.keys ?? []) }
      : undefined;
  }
  for (const [index, matcher] of (layer.matchers ?? []).entries()) {
    const match = matcher(path);
    if (!match) continue;
    const given = Array.isArray(layer.rawPath) ? layer.rawPath[index] : layer.rawPath;
    // A path that was no regular expression has parameters without a prototype.
    const isPlain = given === undefined && Object.getPrototypeOf(match.params) === null;
    const guess = isPlain ? patternOfMatch(match.path, match.params) : UNKNOWN;
    return { length: match.path.length, pattern: typeof given === 'string' ? given : guess };
  }
  return undefined;
}

/** The patterns of the mounts from `stack` down to `route`. `apps` are the mounted apps that lie on the way. */
function mountsTo(
  route: unknown,
  stack: Layer[],
  path: string,
  apps: App[],
  depth: number,
): string | undefined {
  if (stack.some((layer) => layer.route === route)) return '';
  if (depth > MAX_DEPTH) return undefined;
  for (const layer of stack) {
    if (layer.route !== undefined) continue;
    const own = layer.handle?.stack ?? stackOf(layer.handle);
    // A mounted app hides in a closure, so any other layer may be the next app.
    const inner = own ?? stackOf(apps[0]);
    const mount = Array.isArray(inner) ? mountOf(layer, path) : undefined;
    if (mount === undefined) continue;
    const rest = path.slice(mount.length).replace(/^\/?/, '/');
    const below = mountsTo(route, inner as Layer[], rest, own ? apps : apps.slice(1), depth + 1);
    if (below !== undefined) return mount.pattern.replace(/\/$/, '') + below;
  }
  return undefined;
}

/** The pattern of the request's route, with those of its mounts. It never holds a value from the path. */
export function fullRouteOf({ app, route, baseUrl, originalUrl }: ExpressRequest, path: unknown): string {
  const apps: App[] = [];
  for (let one = app; one !== undefined && apps.length < MAX_DEPTH; one = one.parent) apps.unshift(one);
  const stack = stackOf(apps.shift());
  // Once an error has left the router, `baseUrl` is empty again.
  const mounted = baseUrl || (originalUrl ?? '').split('?', 1).join();
  const mounts =
    stack === undefined ? (baseUrl ? UNKNOWN : '') : (mountsTo(route, stack, mounted, apps, 0) ?? UNKNOWN);
  return mounts !== '' && path === '/' ? mounts : mounts + String(path);
}
