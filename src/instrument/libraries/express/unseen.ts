// For a router whose methods we could not wrap, as in a bundle. It leaves its route on the request, but of the mount
// paths only the text that matched, which holds values. So their patterns are found by walking down from the app.
import { joined, matchedPattern, mountPattern, pathOf, routePattern, UNKNOWN } from './patterns.js';
import type { App, Layer, Request, Route, Router } from './router.js';

const MAX_DEPTH = 16;

function routerOf(app: App | undefined): Router | undefined {
  // Express 4 throws when `router` is read.
  return app?.lazyrouter ? app._router : app?.router;
}

function textMatchedBy(layer: Layer, path: string): string | undefined {
  if (layer.slash || layer.regexp?.fast_slash) return '';
  // A copy, since a global expression remembers its position.
  if (layer.regexp !== undefined) return new RegExp(layer.regexp).exec(path)?.[0];
  try {
    return (layer.matchers?.map((matcher) => matcher(path)).find(Boolean) || undefined)?.path;
  } catch {
    // A value that cannot be decoded.
    return undefined;
  }
}

/** `apps` are the mounted apps that lie on the way from `router` to `route`. */
function search(
  route: Route,
  router: Router,
  path: string,
  mounts: string,
  apps: App[],
  depth: number,
): string | undefined {
  for (const layer of depth > MAX_DEPTH ? [] : router.stack) {
    if (layer.route !== undefined) {
      const pattern = layer.route === route ? matchedPattern(layer, router, path) : undefined;
      if (pattern !== undefined) return joined(mounts, pattern);
      continue;
    }
    const own = layer.handle.stack ? (layer.handle as Router) : routerOf(layer.handle);
    // A mounted app hides in a closure, so any other layer may be the next app.
    const inner = own ?? routerOf(apps[0]);
    const text = Array.isArray(inner?.stack) ? textMatchedBy(layer, path) : undefined;
    if (inner === undefined || text === undefined) continue;
    const mount = mountPattern(layer, router, text);
    const rest = path.slice(text.length).replace(/^\/?/, '/');
    const above = mount === '' ? mounts : joined(mounts, mount);
    const found = search(route, inner, rest, above, own ? apps : apps.slice(1), depth + 1);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The pattern of `route`, with those of its mounts. */
export function findRoute({ app, baseUrl, url, originalUrl }: Request, route: Route): string {
  const apps: App[] = [];
  for (let one = app; one !== undefined && apps.length < MAX_DEPTH; one = one.parent) apps.unshift(one);
  const root = routerOf(apps.shift());
  const path = baseUrl === undefined ? pathOf(originalUrl ?? url) : baseUrl + pathOf(url);
  const found = root && search(route, root, path, '', apps, 0);
  if (found !== undefined) return found;
  // A handler may have changed the URL since.
  const layer = root?.stack.find((one) => one.route === route);
  if (root !== undefined && layer !== undefined) return joined('', routePattern(layer, root, url));
  return joined(root !== undefined || baseUrl ? UNKNOWN : '', String(route.path));
}
