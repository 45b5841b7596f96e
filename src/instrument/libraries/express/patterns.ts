// The pattern by which a layer matched. None of these functions gives text from the request's values.
import { unescape as percentDecode } from 'node:querystring';
import type { Layer, Request, Route, Router } from './router.js';

/** Stands for mount paths whose patterns cannot be known. */
export const UNKNOWN = '/*';

/** What `use()` was given, which a layer forgets before router 2.3. */
const mountPaths = new WeakMap<Layer, unknown>();
/** For a layer with an array of paths, a layer of our own for each. */
const alternatives = new WeakMap<Layer, { path: unknown; layer: Layer }[]>();

export function rememberMountPath(layer: Layer, path: unknown): void {
  mountPaths.set(layer, path);
}

function pathOf(url: string): string {
  return url.replace(/^[^/?]*:\/\/[^/?]*|[?#].*/gs, '') || '/';
}

export function joined(mounts: string, pattern: string): string {
  if (mounts === '') return pattern || '/';
  if (pattern === '/') return mounts;
  return pattern.startsWith('*') ? `${mounts}/${pattern}` : mounts + pattern;
}

/** Which of `paths` matches `text`, in the judgement of the router's own code, and without touching its layer. */
function firstMatch(layer: Layer, paths: unknown[], router: Router, text: string): unknown {
  let known = alternatives.get(layer);
  if (known === undefined) {
    const OwnLayer = layer.constructor as new (path: unknown, options: object, handle: () => void) => Layer;
    const end = layer.route !== undefined;
    const options = { end, sensitive: router.caseSensitive, strict: end && router.strict };
    // A global expression remembers its position.
    const stateless = (path: unknown): unknown =>
      path instanceof RegExp ? new RegExp(path, path.flags.replace('g', '')) : path;
    known = paths
      .flat(Infinity)
      .map((path) => ({ path, layer: new OwnLayer(stateless(path), options, () => {}) }));
    alternatives.set(layer, known);
  }
  return known.find((one) => one.layer.match(text))?.path;
}

/** The pattern of a route's layer for `url`, or undefined if it does not match. */
function matchedPattern(layer: Layer, router: Router, url: string): string | undefined {
  try {
    return firstMatch(layer, [layer.route?.path], router, pathOf(url))?.toString();
  } catch {
    // A value that cannot be decoded.
    return undefined;
  }
}

/** The pattern of a route's layer that is known to have matched. */
export function routePattern(layer: Layer, router: Router, request: Request): string {
  const { path } = layer.route as Route;
  return Array.isArray(path) ? (matchedPattern(layer, router, request.url) ?? UNKNOWN) : String(path);
}

/** Express 4 keeps only the regular expression that it made of the pattern, or that it was given. */
function patternOfRegExp(regexp: RegExp, keys: NonNullable<Layer['keys']>): string | RegExp {
  const { source } = regexp;
  if (!source.includes('(?=\\/|$)')) return regexp;
  let index = 0;
  const pattern = source
    .replace(/^\^|\\\/\?\(\?=\\\/\|\$\)$/g, '')
    .replace(
      /\(\?:(\\[/.])?\((?:[^()]|\([^()]*\))*\)\)\??/g,
      (_, lead = '') => `${lead}:${keys[index++]?.name}`,
    )
    .replace(/\\([/.-])/g, '$1');
  return source.startsWith('^') && !/[\\()[|^$]/.test(pattern) ? pattern : UNKNOWN;
}

/** Routers 2.0 to 2.2 keep no pattern at all, so the segments that hold parameters are replaced by their names. */
function patternOfMatch({ matchers = [] }: Layer, text: string): string {
  const match = matchers.map((matcher) => matcher(text)).find(Boolean);
  // A path that was no regular expression has parameters without a prototype.
  if (!match || Object.getPrototypeOf(match.params) !== null) return UNKNOWN;
  const segments = match.path.split('/').map((segment) => percentDecode(segment));
  const names = new Map<number, string>();
  for (const [name, value] of Object.entries(match.params)) {
    const places = segments.flatMap((segment, index) => (segment === value ? index : []));
    if (places.length !== 1) return UNKNOWN;
    names.set(places[0] as number, `:${name}`);
  }
  return segments.map((segment, index) => names.get(index) ?? segment.toLowerCase()).join('/');
}

function unrememberedPath(layer: Layer, text: string): string | RegExp {
  if (layer.regexp === undefined) return patternOfMatch(layer, text);
  const path = patternOfRegExp(layer.regexp, layer.keys ?? []);
  rememberMountPath(layer, path);
  return path;
}

/** The pattern of a mounted layer that has matched `text`, without a slash at its end. */
export function mountPattern(layer: Layer, router: Router, text: string): string {
  const given = layer.rawPath ?? mountPaths.get(layer) ?? unrememberedPath(layer, text || '/');
  const path = Array.isArray(given) ? firstMatch(layer, given, router, text || '/') : given;
  if (path instanceof RegExp && text !== '') return `/${path.source}`;
  if (typeof path !== 'string' || path === UNKNOWN) return text === '' ? '' : UNKNOWN;
  return path.endsWith('/') ? path.replace(/\/+$/, '') : path;
}
