// `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY`. Over HTTP, Node does the proxying, for an agent that has the option `proxyEnv`.
import type { AgentOptions } from 'node:https';
import { builtin } from '../../../runtime/builtin.js';
import { readVariable } from '../../../runtime/environment.js';
import { percentDecode } from '../../../runtime/text.js';
import { addressOf, isOnThisHost } from '../endpoint.js';
import type { Settings } from '../settings.js';

type Variables = Record<string, string | undefined>;
export type ProxyingOptions = AgentOptions & { proxyEnv?: Variables };

/** What Node keeps on an agent that has a proxy. */
interface NodeProxyConfig {
  shouldUseProxy(hostname: string, port: string): boolean;
}

/** The proxy that requests go through, for messages. */
export interface ProxyInUse {
  origin: string;
  /** Its credentials, in the forms in which it might echo them. */
  secrets: string[];
}

const NAMES = ['HTTP_PROXY', 'HTTPS_PROXY', 'NO_PROXY'].flatMap((name) => [name, name.toLowerCase()]);

/** Only the proxy variables, as a plain object that can be handed to another thread. */
function proxyVariablesIn(variables: Variables): Variables {
  return Object.fromEntries(NAMES.flatMap((name) => (variables[name] ? [[name, variables[name]]] : [])));
}

/** The variable that is set for `url`. The lowercase one wins, as in Node. */
export function nameOfProxy(url: URL, read: (name: string) => string | undefined): string | undefined {
  const upper = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  return [upper.toLowerCase(), upper].find(read);
}

/** Agent options that follow the variables without Node's switch. To a proxy, "this host" would mean its own. */
export function followingProxyTo(url: URL | undefined): ProxyingOptions {
  if (url === undefined || isOnThisHost(url)) return {};
  return { proxyEnv: Object.fromEntries(NAMES.map((name) => [name, readVariable(name)])) };
}

/** Adds the proxy that Node's global agent uses, which it does when `NODE_USE_ENV_PROXY` or its flag is on. */
export function withProxy(options: ProxyingOptions): ProxyingOptions {
  const globalAgent = builtin('node:http').globalAgent as { options?: ProxyingOptions } | undefined;
  const variables = options.proxyEnv ?? globalAgent?.options?.proxyEnv;
  return variables ? { ...options, proxyEnv: proxyVariablesIn(variables) } : options;
}

export function describeProxy({ origin, username, password }: URL): ProxyInUse {
  const decoded = [username, password].map(percentDecode);
  const basic = username || password ? Buffer.from(decoded.join(':')).toString('base64') : '';
  return { origin, secrets: [username, password, ...decoded, basic] };
}

/**
 * Node's own decision, since its reading of `NO_PROXY` varies by release. That is not public, so it serves only to word
 * messages, and is undefined where it cannot be read.
 */
export function proxyInUse(url: URL, options: ProxyingOptions): ProxyInUse | undefined {
  try {
    const { proxyEnv } = withProxy(options);
    if (proxyEnv === undefined) return undefined;
    const { Agent } = builtin(url.protocol === 'https:' ? 'node:https' : 'node:http');
    const agent = new Agent({ proxyEnv } as ProxyingOptions);
    const key = Object.getOwnPropertySymbols(agent).find(({ description }) => description === 'kProxyConfig');
    const config: NodeProxyConfig | undefined = key && Reflect.get(agent, key);
    const { host, port } = addressOf(url);
    if (!config?.shouldUseProxy(host, String(port))) return undefined;
    const name = nameOfProxy(url, (one) => proxyEnv[one]) as string;
    return describeProxy(new URL(proxyEnv[name] as string));
  } catch {
    return undefined;
  }
}

/** Node's errors quote a proxy's whole URL, also one that is not valid, whose password may hold any character. */
export function withoutCredentials(failure: string): string {
  return failure.replace(/:\/\/.*@/s, '://');
}

/** What to add to the warning about a failed connection, when a proxy is set for `url`, could help, and is not used. */
export function unusedProxyHint(url: URL, { agentOptions, protocol }: Settings): string | undefined {
  const isFollowed = withProxy(agentOptions).proxyEnv !== undefined;
  const name = nameOfProxy(url, readVariable);
  if (name === undefined || isOnThisHost(url)) return undefined;
  const hasSwitch = process.allowedNodeEnvironmentFlags?.has('--use-env-proxy');
  if (!hasSwitch && protocol !== 'grpc')
    return `${name} is set and unused: this runtime cannot follow it, so give the exporter an agent`;
  if (!/^https?:\/\//.test(readVariable(name) as string))
    return `${name} is set and unused: it must start with http:// or https://`;
  if (isFollowed) return undefined;
  return hasSwitch
    ? `${name} is set and unused: NODE_USE_ENV_PROXY=1 turns it on`
    : `${name} is set and unused: httpAgentOptions: { proxyEnv: process.env } turns it on`;
}
