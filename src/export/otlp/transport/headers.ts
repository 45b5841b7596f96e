// The request's headers, from every source, and keeping their values out of messages.

import { checkOptions, refuse } from '../../../config/arguments.js';
import { readPairs } from '../../../config/env.js';
import { warnOnce } from '../../../diagnostics/warn.js';
import { percentDecode } from '../../../runtime/text.js';
import { monotonicNow } from '../../../runtime/timers.js';
import { VERSION } from '../../../runtime/version.js';
import type { OTLPTraceExporterOptions } from '../options.js';

type Headers = Record<string, string>;

const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const VALUE = /^[\t -~\x80-\xff]*$/;
const RESERVED = ['content-type', 'content-length', 'content-encoding', 'transfer-encoding'];
const EARLY_CALL_FRESH_MILLIS = 1000;
const MIN_SECRET_LENGTH = 4;

function isValid(name: string, value: string): boolean {
  return NAME.test(name) && VALUE.test(value);
}

function toHeaders(pairs: Iterable<[string, unknown]>, onInvalid: (name: string) => void): Headers {
  const headers: Headers = {};
  for (const [name, given] of pairs) {
    if (given === undefined || given === null || RESERVED.includes(name.toLowerCase())) continue;
    // A token read from a file ends in a line break.
    const value = String(given).trim();
    if (isValid(name, value)) headers[name.toLowerCase()] = value;
    else onInvalid(NAME.test(name) ? `headers['${name}']` : 'a name in headers');
  }
  return headers;
}

function pairsOf(source: object): Iterable<[string, unknown]> {
  return Symbol.iterator in source ? (source as Iterable<[string, unknown]>) : Object.entries(source);
}

function basicAuthOf(url: URL | undefined): Headers {
  if (!url?.username && !url?.password) return {};
  const credentials = `${percentDecode(url.username)}:${percentDecode(url.password)}`;
  return { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` };
}

/** In rising precedence: the URL's credentials, the general variable, the traces variable, the option. */
export class HeaderSource {
  /** What the last request carried, or the next will. Undefined until a header function has answered. */
  latest: Headers | undefined = undefined;
  private readonly fixed: Headers;
  private readonly provide: (() => object | Promise<object>) | undefined;
  private early: { headers: Promise<Headers>; at: number } | undefined = undefined;
  private hasBeenAsked = false;
  private readonly secrets: string[];

  constructor(url: URL | undefined, { headers, userAgent }: OTLPTraceExporterOptions) {
    const refuseInvalid = (name: string): never => refuse(name, 'valid in an HTTP header', '');
    const product = `tracehost-otlp-exporter-javascript/${VERSION}`;
    const fromEnv = ['OTEL_EXPORTER_OTLP_HEADERS', 'OTEL_EXPORTER_OTLP_TRACES_HEADERS'].flatMap((name) =>
      readPairs(name, isValid),
    );
    this.provide = typeof headers === 'function' ? headers : undefined;
    this.fixed = {
      ...toHeaders([['user-agent', userAgent ? `${userAgent} ${product}` : product]], () =>
        refuseInvalid('userAgent'),
      ),
      ...basicAuthOf(url),
      ...toHeaders(fromEnv, refuseInvalid),
      ...toHeaders(pairsOf(this.provide ? {} : checkOptions('headers', headers)), refuseInvalid),
    };
    const inUrl = url
      ? [
          url.username,
          url.password,
          ...url.searchParams.values(),
          ...url.pathname.split('/').filter((part) => part.length > 15),
        ]
      : [];
    this.secrets = [...inUrl, ...inUrl.map(percentDecode)];
    if (this.provide === undefined) this.latest = this.fixed;
    else queueMicrotask(() => this.askEarly());
  }

  /** The headers for a request that starts now. */
  resolve(): Promise<Headers> {
    const { early } = this;
    this.early = undefined;
    return early !== undefined && monotonicNow() - early.at < EARLY_CALL_FRESH_MILLIS
      ? early.headers
      : this.ask();
  }

  /** `text` without any header value or credential from the URL, which a collector or proxy may echo. */
  redact(text: string, sent: Headers | undefined = this.latest, otherSecrets: string[] = []): string {
    const values = Object.entries(sent ?? this.fixed).flatMap(([name, value]) =>
      name === 'user-agent' ? [] : [value, value.slice(value.lastIndexOf(' ') + 1)],
    );
    return (
      [...values, ...this.secrets, ...otherSecrets]
        .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
        // Longest first, or a short one inside it would leave the rest of a long one showing.
        .sort((a, b) => b.length - a.length)
        .reduce((clean, secret) => clean.replaceAll(secret, '[hidden]'), text)
    );
  }

  /** A crash before the first export needs headers too, and cannot wait for a promise. */
  private askEarly(): void {
    if (this.hasBeenAsked) return;
    const early = { headers: this.ask(), at: monotonicNow() };
    this.early = early;
    early.headers.catch(() => {
      if (this.early === early) this.early = undefined;
    });
  }

  private async ask(): Promise<Headers> {
    this.hasBeenAsked = true;
    if (this.provide === undefined) return this.fixed;
    const provided = toHeaders(pairsOf((await this.provide()) ?? {}), (name) =>
      warnOnce(
        `The headers function gave ${name}, which is not valid in an HTTP header; sending the others.`,
      ),
    );
    this.latest = { ...this.fixed, ...provided };
    return this.latest;
  }
}
