// Masking what a span has already. Each function edits the span in place, and works on any SDK's that shows its data.
import { type Attributes, SpanKind, type SpanStatus } from '@opentelemetry/api';
import { MASK } from '../runtime/secret-names.js';
import { isSecretRoute, secretsInPath } from './parts.js';
import { withoutRedacted } from './settings.js';
import { maskUrlsIn } from './text.js';
import { maskQuery, maskWrittenUrl } from './url.js';

export interface SpanData {
  name?: string;
  kind?: SpanKind;
  status?: SpanStatus;
  attributes?: Attributes;
  events?: readonly { name: string; attributes?: Attributes | undefined }[];
}

const EXCEPTION_KEYS = ['exception.message', 'exception.stacktrace'];
const URL_KEY = /^url\.(?:full|path|original)$|[._](?:url|uri)$|^http\.(?:target|path)$/;
/** Some tracers repeat the span's name in an attribute. */
const NAME_KEY = /[._]span_name$|^(?:resource|operation)\.name$/;

/** Replaces the status's message, and the texts of the exceptions. Undefined removes one. */
export function editErrorTexts(
  { status, events = [] }: SpanData,
  edit: (text: string) => string | undefined,
): void {
  const change = (owner: object | undefined, key: string): void => {
    const text = owner && Reflect.get(owner, key);
    if (owner === undefined || typeof text !== 'string') return;
    const edited = edit(text);
    if (edited === undefined) Reflect.deleteProperty(owner, key);
    else Reflect.set(owner, key, edited);
  };
  change(status, 'message');
  for (const { name, attributes } of events)
    if (name === 'exception') for (const key of EXCEPTION_KEYS) change(attributes, key);
}

/** An error that a request answers with a 4xx quotes the caller's input, so only its type stays. */
export function maskRefusal(span: SpanData): void {
  const { kind, attributes = {} } = span;
  const status = Number(attributes['http.response.status_code'] ?? attributes['http.status_code']);
  if (kind === SpanKind.SERVER && status >= 400 && status < 500) editErrorTexts(span, () => undefined);
}

/** Applies `edit` to the attributes that hold a URL or a path, and `editName` to the name and its copies. */
function editUrls(span: SpanData, edit: (url: string) => string, editName: (name: string) => string): void {
  const { attributes = {}, name } = span;
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value !== 'string') continue;
    if (URL_KEY.test(key)) attributes[key] = edit(value);
    else if (NAME_KEY.test(key)) attributes[key] = editName(value);
  }
  if (name !== undefined) span.name = editName(name);
}

/** Masks the parts of the span's path that `route` names as secrets, and returns them. */
export function maskRouteParameters(span: SpanData, route: string): string[] {
  const target = span.attributes?.['url.path'] ?? span.attributes?.['http.target'];
  const secrets = typeof target === 'string' ? secretsInPath(target.split('?', 1).join(), route) : [];
  const edit = (text: string): string =>
    text.replace(/(?<=\/)[^/?\s]+/g, (part) => (secrets.includes(part) ? MASK : part));
  if (secrets.length > 0) editUrls(span, edit, edit);
  return secrets;
}

/** For a span that is not of our instrumentation: its name and its URL attributes, under the rules for ours. */
export function maskForeignUrls(span: SpanData & { name: string; attributes: Attributes }): void {
  const { attributes } = span;
  const query = attributes['url.query'];
  const url =
    attributes['url.full'] ?? attributes['url.path'] ?? attributes['http.url'] ?? attributes['http.target'];
  if (url === undefined && query === undefined && !span.name.includes('/')) return;
  if (typeof query === 'string') attributes['url.query'] = maskQuery(query);
  editUrls(span, maskWrittenUrl, (name) => withoutRedacted(maskUrlsIn(name)));
  const route = attributes['http.route'];
  if (typeof route === 'string' && isSecretRoute(route)) maskRouteParameters(span, route);
}
