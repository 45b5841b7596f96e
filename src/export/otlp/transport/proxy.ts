// `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY`. Node does the proxying, for an agent that has the option `proxyEnv`.
import type { AgentOptions } from 'node:https';
import { builtin } from '../../../runtime/builtin.js';
import { readVariable } from '../../../runtime/environment.js';

type Variables = Record<string, string | undefined>;
export type ProxyingOptions = AgentOptions & { proxyEnv?: Variables };

const NAMES = ['HTTP_PROXY', 'HTTPS_PROXY', 'NO_PROXY'].flatMap((name) => [name, name.toLowerCase()]);

/** Only the proxy variables, as a plain object that can be handed to another thread. */
function proxyVariablesIn(variables: Variables): Variables {
  return Object.fromEntries(NAMES.flatMap((name) => (variables[name] ? [[name, variables[name]]] : [])));
}

export function proxyVariables(): Variables {
  return Object.fromEntries(NAMES.map((name) => [name, readVariable(name)]));
}

/** Adds the proxy that Node's global agent uses, which it does when `NODE_USE_ENV_PROXY` or its flag is on. */
export function withProxy(options: ProxyingOptions): ProxyingOptions {
  const globalAgent = builtin('node:http').globalAgent as { options?: ProxyingOptions } | undefined;
  const variables = options.proxyEnv ?? globalAgent?.options?.proxyEnv;
  return variables ? { ...options, proxyEnv: proxyVariablesIn(variables) } : options;
}

/** What to add to the warning about a failed connection, when a proxy is set for `url` and not used. */
export function unusedProxyHint(url: URL, options: ProxyingOptions): string | undefined {
  const upper = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const name = [upper, upper.toLowerCase()].find(readVariable);
  if (name === undefined) return undefined;
  if (!process.allowedNodeEnvironmentFlags?.has('--use-env-proxy'))
    return `${name} is set and unused: this runtime cannot follow it, so give the exporter an agent`;
  return withProxy(options).proxyEnv
    ? undefined
    : `${name} is set and unused: NODE_USE_ENV_PROXY=1 turns it on`;
}
