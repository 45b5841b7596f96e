// openai. Its stream, parse and tool helpers all go through the `create` of a resource.
import {
  type Call,
  defineLibrary,
  endWhenDropped,
  endWithStream,
  type Hook,
  type Methods,
  ModelAnswer,
  type ModelCall,
  modelCall,
  type Operation,
  withoutProviderText,
} from '../../../instrument.js';
import { readAnswer } from './answers.js';
import { isLazyPromise, replace, watchLazyPromise } from './lazy-promise.js';
import { maskParseError, noteParseError } from './parse-errors.js';

interface Client {
  baseURL?: string;
  /** Only Azure's client has one. */
  apiVersion?: string;
}

interface Format {
  type?: string;
}

interface Request extends ModelCall {
  operation: string;
  path: string;
  client: Client | undefined;
  body: Record<string, unknown> & { response_format?: Format; text?: { format?: Format } };
}

type Stream = Record<PropertyKey, (() => object) | undefined> & { controller: AbortController };
type Options = { signal?: AbortSignal } | undefined;

/** The client's own words, which hold nothing of the provider's. */
const OWN_MESSAGES: unknown[] = ['Connection error.', 'Request timed out.'];

const MODEL_CALL = modelCall(({ operation, path, client, body }: Request) => ({
  operation,
  provider: client?.apiVersion === undefined ? 'openai' : 'azure.ai.openai',
  model: body.model,
  url: client?.baseURL?.replace(/\/?$/, path),
  isStream: body.stream,
  maxTokens: body.max_completion_tokens ?? body.max_output_tokens ?? body.max_tokens,
  temperature: body.temperature,
  topP: body.top_p,
  seed: body.seed,
  choiceCount: body.n,
  outputType: (body.response_format ?? body.text?.format)?.type?.toString().replace(/^json_.*/, 'json'),
}));

const RULE: typeof MODEL_CALL = {
  ...MODEL_CALL,
  maskError: (error, request) =>
    OWN_MESSAGES.includes((error as Error).message)
      ? (error as Error).message
      : MODEL_CALL.maskError(error, request),
};

/** Made apart, so that it refers to nothing else. */
const readingOf = (response: Response | undefined) => (): boolean =>
  response?.bodyUsed === true || response?.body?.locked === true;

/** `watch` is let go once it is used, since the connection then refers to `stream`, and must not keep an operation alive. */
function watchFirstIterator(stream: Stream, watch: ((iterator: object) => object) | undefined): void {
  // Which of the two is called, by a loop or by `tee()`, depends on the version.
  for (const key of ['iterator', Symbol.asyncIterator]) {
    const iterate = stream[key];
    if (iterate === undefined) continue;
    replace(stream, key, () => {
      const first = watch;
      watch = undefined;
      return first ? first(iterate.call(stream)) : iterate.call(stream);
    });
  }
}

function takeBody(operation: Operation<Request>, body: unknown, response: Response | undefined): void {
  const { answer } = operation.event;
  const stream = Object(body) as Stream;
  if (!(Symbol.asyncIterator in stream)) {
    readAnswer(answer, body);
    operation.end();
    return;
  }
  const onChunk = (chunk: unknown): void => {
    answer.noteChunk();
    readAnswer(answer, chunk);
  };
  watchFirstIterator(stream, (iterator) => endWithStream(operation, iterator, onChunk));
  endWhenDropped(operation, { signal: stream.controller?.signal, isRead: readingOf(response) });
}

/** The app's signals, by the helpers' own, which are aborted without the reason. */
const appSignals = new WeakMap<AbortSignal, AbortSignal>();

const create =
  (name: string, path: string): Hook<{ _client?: Client; client?: Client } | undefined> =>
  (call) => {
    const { self, args } = call;
    const own = (args[1] as Options)?.signal;
    const app = own && appSignals.get(own);
    const operation = call.start(RULE, {
      operation: name,
      path,
      client: self?._client ?? self?.client,
      body: Object(args[0]),
      answer: new ModelAnswer(),
      get signal() {
        return app?.aborted ? app : own;
      },
    });
    call.context = operation.context;
    if (!operation.isTraced) return;
    call.after((promise) => {
      if (!isLazyPromise(promise)) return operation.endWith(promise);
      watchLazyPromise(promise, operation, (body, response) => takeBody(operation, body, response));
      return promise;
    });
  };

/** For a helper that gives an emitter, and calls `create` a little later. */
function watchRunner(call: Call): void {
  call.after((runner) => {
    const signal = (call.args[1] as Options)?.signal;
    if (signal) appSignals.set((runner as Stream).controller.signal, signal);
    call.tracer.wrap(runner as object, {
      _emit: ({ args: [event, error] }) => event === 'error' && noteParseError(error),
    });
    return runner;
  });
}

const chatHelpers = (path: string): Methods => ({
  [`${path}.prototype.stream?`]: watchRunner,
  [`${path}.prototype.runTools?`]: watchRunner,
});

/** They are found from the client's class, since the resources' files have moved, and cannot all be loaded first. */
const METHODS: Methods = {
  'Chat.Completions.prototype.create': create('chat', '/chat/completions'),
  'Completions.prototype.create': create('text_completion', '/completions'),
  'Embeddings.prototype.create': create('embeddings', '/embeddings'),
  'Responses.prototype.create?': create('chat', '/responses'),
  'Beta.Responses.prototype.create?': create('chat', '/responses'),
  'Responses.prototype.stream?': watchRunner,
  ...chatHelpers('Chat.Completions'),
};

type Exports = { OpenAI?: Exports; default?: Exports; Chat?: unknown };

const clientClassOf = (exports: Exports): Exports => exports.OpenAI ?? exports.default ?? exports;

const CLIENT = '{index,client}.{js,mjs}';

/** By its shape, since the client's errors have no name of their own. One from within a stream has no status. */
const isProvidersAnswer = (error: { status?: unknown; error?: unknown }): boolean =>
  ['error', 'param', 'headers'].every((key) => Object.hasOwn(error, key)) &&
  (typeof error.status === 'number' || error.error !== undefined);

export default [
  defineLibrary({
    package: 'openai',
    versions: { since: '4' },
    files: {
      [CLIENT]: (exports: Exports, wrap) => wrap(clientClassOf(exports), METHODS),
      // Version 4 has these in a class to which the client's does not lead.
      'resources/beta/chat/completions.{js,mjs}': chatHelpers('Completions'),
    },
    // Not all of its calls have spans.
    maskError: (error) => (isProvidersAnswer(error) ? withoutProviderText(error) : maskParseError(error)),
    fromModule: (module: Exports) =>
      typeof clientClassOf(module).Chat === 'function' ? { [CLIENT]: module } : undefined,
  }),
];
