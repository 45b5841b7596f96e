// openai. Its stream, parse and tool helpers all go through the `create` of a resource.
import type { Attributes } from '@opentelemetry/api';
import { replaceMethod } from '../../../runtime/replace-method.js';
import { safeGet } from '../../../runtime/safe-get.js';
import { messageOf } from '../../../runtime/text.js';
import {
  Answer,
  labelOf,
  requestAttributes,
  spanNameOf,
  withoutProviderText,
} from '../../conventions/gen-ai.js';
import {
  type Callback,
  type Library,
  type MethodSource,
  type Operation,
  operations,
  type Seam,
  type SpanRule,
} from '../../library.js';
import { readAnswer } from './answers.js';
import { isLazyPromise, watchLazyPromise } from './lazy-promise.js';
import { maskParseError, watchRunner } from './parse-errors.js';

interface Client {
  baseURL?: string;
  /** Only Azure's client has one. */
  apiVersion?: string;
}

interface ModelCall {
  operation: 'chat' | 'embeddings';
  path: string;
  client: Client | undefined;
  body: Record<string, unknown>;
  answer: Answer;
}

interface Stream {
  controller: AbortController;
  /** What iterating and `tee()` both call. The first releases of version 4 have neither it nor `tee()`. */
  iterator?: Callback;
  [Symbol.asyncIterator]: Callback;
}

/** The client's own words, which hold nothing of the provider's. */
const OWN_MESSAGES = ['Connection error.', 'Request timed out.'];

function serverOf(baseUrl = ''): Attributes {
  if (!URL.canParse(baseUrl)) return {};
  const { hostname, port, protocol } = new URL(baseUrl);
  return {
    'server.address': labelOf(hostname.replace(/^\[|\]$/g, '')),
    'server.port': Number(port) || (protocol === 'http:' ? 80 : 443),
  };
}

const MODEL_CALL: SpanRule<ModelCall> = {
  kind: 'CLIENT',
  name: ({ operation, body }) => spanNameOf(operation, body.model),
  attributes: ({ operation, client, body }) => ({
    ...requestAttributes({
      operation,
      provider: client?.apiVersion === undefined ? 'openai' : 'azure.ai.openai',
      model: body.model,
      maxTokens: body.max_completion_tokens ?? body.max_output_tokens ?? body.max_tokens,
      temperature: body.temperature,
      topP: body.top_p,
    }),
    ...serverOf(client?.baseURL),
  }),
  urlOf: ({ client, path }) => client?.baseURL?.replace(/\/?$/, path),
  error: (thrown) =>
    safeGet(thrown, 'name') === 'AbortError' || messageOf(thrown) === 'Request was aborted.'
      ? undefined
      : thrown,
  maskError: (error) => OWN_MESSAGES.find((own) => own === messageOf(error)) ?? withoutProviderText(error),
  failureIn: ({ answer }) => answer.error,
  onEnd: (span, { answer }) => void span.setAttributes(answer.attributes()),
};

function isStream(body: unknown): body is Stream {
  return typeof safeGet(body, Symbol.asyncIterator) === 'function' && 'controller' in (body as object);
}

function watchStream(operation: Operation<ModelCall>, stream: Stream): void {
  const key = typeof stream.iterator === 'function' ? 'iterator' : Symbol.asyncIterator;
  const iterate = stream[key] as Callback;
  replaceMethod(stream, key, () =>
    operation.settleByStream(iterate.call(stream) as object, (chunk) =>
      readAnswer(operation.event.answer, chunk),
    ),
  );
  operation.endWhenDropped({ signal: stream.controller.signal });
}

/** Not under `tools.guard`, since a call that is under way at `disable()` must still end. */
function takeBody(operation: Operation<ModelCall>, body: unknown): void {
  try {
    if (isStream(body)) {
      watchStream(operation, body);
      return;
    }
    readAnswer(operation.event.answer, body);
  } catch {
    // A stream that cannot be watched is still the app's. Its span ends here.
  }
  operation.settle();
}

const clientClassOf = (exports: unknown): unknown =>
  safeGet(exports, 'OpenAI') ?? safeGet(exports, 'default') ?? exports;

/** The seams are found from the client, since the resources' files have moved, and cannot all be loaded first. */
function seam(resource: string, method: string): Seam {
  return {
    file: ['openai/index.js', 'openai/client.js'],
    esFile: ['openai/index.mjs', 'openai/client.mjs'],
    method: (exports) => [`${resource}.prototype`.split('.').reduce(safeGet, clientClassOf(exports)), method],
  };
}

/** Version 4 has the chat's helpers in a class to which the client's does not lead. */
function betaSeam(method: string): Seam {
  const file = 'openai/resources/beta/chat/completions';
  return {
    file: `${file}.js`,
    esFile: `${file}.mjs`,
    method: `Completions.prototype.${method}`,
    before: '5',
  };
}

function create(resource: string, operation: ModelCall['operation'], path: string): MethodSource<ModelCall> {
  return {
    ...seam(resource, 'create'),
    isActive: true,
    event: (self: { _client?: Client; client?: Client } | undefined, [body]) => ({
      operation,
      path,
      client: self?._client ?? self?.client,
      body: Object(body),
      answer: new Answer(),
    }),
    watch: (call, _self, _args, tools) => ({
      returned(promise): unknown {
        if (!isLazyPromise(promise)) return call.settleByResult(promise);
        watchLazyPromise(
          promise,
          call,
          (body) => takeBody(call, body),
          (error) => maskParseError(error, call.parent, tools),
        );
        return promise;
      },
    }),
  };
}

/** By its shape, since the client's errors have no name of their own. One from within a stream has no status. */
function isProvidersAnswer(error: object): boolean {
  return (
    ['error', 'param', 'headers'].every((key) => Object.hasOwn(error, key)) &&
    (typeof safeGet(error, 'status') === 'number' || safeGet(error, 'error') !== undefined)
  );
}

export const openai: Library = {
  // Not all of its calls have spans.
  maskError: (error) => (isProvidersAnswer(error) ? withoutProviderText(error) : undefined),
  operations: [
    operations(
      MODEL_CALL,
      create('Chat.Completions', 'chat', '/chat/completions'),
      create('Embeddings', 'embeddings', '/embeddings'),
      // It came late in version 4.
      { ...create('Responses', 'chat', '/responses'), isOptional: true },
    ),
  ],
  patches: [
    seam('Responses', 'stream'),
    ...['stream', 'runTools'].flatMap((method) => [seam('Chat.Completions', method), betaSeam(method)]),
  ].map((helper) => ({ ...helper, isOptional: true, onCall: watchRunner })),
  fromModule: (module) =>
    typeof safeGet(clientClassOf(module), 'Chat') === 'function'
      ? { files: { 'openai/index.js': module } }
      : 'the class OpenAI, or an object with it',
};
