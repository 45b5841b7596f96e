// Google's GenAI SDK. Its chats and its automatic calls of tools ask the model through the same three methods.
import {
  defineLibrary,
  endWhenDropped,
  endWithStream,
  type Hook,
  ModelAnswer,
  type ModelCall,
  modelCall,
  type Operation,
  withoutProviderText,
} from '../../instrument.js';

interface Client {
  isVertexAI(): boolean;
  getBaseUrl(): string;
}

interface Config extends Record<string, unknown> {
  abortSignal?: AbortSignal;
  httpOptions?: { baseUrl?: string };
}

interface Request extends ModelCall {
  operation: string;
  isStream: boolean;
  client: Client;
  model: unknown;
  config: Config;
}

interface Body {
  responseId?: unknown;
  modelVersion?: unknown;
  candidates?: { finishReason?: string }[];
  usageMetadata?: Record<string, number | undefined>;
}

const MODEL_CALL = modelCall(({ operation, isStream, client, model, config }: Request) => ({
  operation,
  provider: client.isVertexAI() ? 'gcp.vertex_ai' : 'gcp.gemini',
  model,
  url: config.httpOptions?.baseUrl ?? client.getBaseUrl(),
  isStream,
  maxTokens: config.maxOutputTokens,
  temperature: config.temperature,
  topP: config.topP,
  seed: config.seed,
  choiceCount: config.candidateCount,
  outputType: config.responseMimeType === 'application/json' ? 'json' : undefined,
}));

const TIME_OUT = { name: 'TimeoutError', code: 'TimeoutError' };

const RULE: typeof MODEL_CALL = {
  ...MODEL_CALL,
  failure(error, result, request): unknown {
    // The client's own time-out is an abort without a reason.
    const isOwnAbort = (error as Error | undefined)?.name === 'AbortError' && !request.signal?.aborted;
    return MODEL_CALL.failure(isOwnAbort ? TIME_OUT : error, result, request);
  },
  onEnd(span, request, error, result): void {
    read(request.answer, result);
    MODEL_CALL.onEnd(span, request, error, result);
  },
};

function read(answer: ModelAnswer, body: unknown): void {
  const { responseId, modelVersion, candidates = [], usageMetadata: usage = {} } = Object(body) as Body;
  const { candidatesTokenCount: answered, thoughtsTokenCount: thought } = usage;
  answer.note({
    id: responseId,
    model: modelVersion,
    inputTokens: usage.promptTokenCount,
    // Google counts thoughts apart, and the conventions as a part of the output.
    outputTokens: thought === undefined ? answered : (answered ?? 0) + thought,
    cacheReadTokens: usage.cachedContentTokenCount,
    reasoningTokens: thought,
  });
  for (const { finishReason } of candidates) answer.note({ finishReason: finishReason?.toLowerCase() });
}

function endWithChunks(operation: Operation<Request>, opening: Promise<object>): Promise<object> {
  const { answer, config } = operation.event;
  return opening.then(
    (chunks) => {
      endWhenDropped(operation, { signal: config.abortSignal });
      return endWithStream(operation, chunks, (chunk) => {
        answer.noteChunk();
        read(answer, chunk);
      });
    },
    (error) => {
      operation.end(error);
      throw error;
    },
  );
}

const ask =
  (name: string, isStream = false): Hook<{ apiClient: Client }> =>
  (call) => {
    const { model, config: given } = Object(call.args[0]) as { model?: unknown; config?: Config };
    const config = given ?? {};
    const operation = call.start(RULE, {
      operation: name,
      isStream,
      client: call.self.apiClient,
      model,
      config,
      answer: new ModelAnswer(),
      signal: config.abortSignal,
    });
    call.context = operation.context;
    call.after((result) =>
      isStream ? endWithChunks(operation, result as Promise<object>) : operation.endWith(result),
    );
  };

/** By its shape, for the calls that have no span. Its message is the provider's whole answer. */
const isProvidersAnswer = ({ name, message }: Partial<Error>): boolean =>
  name === 'ApiError' && /^(?:got status: |\{"error":)/.test(String(message));

export default [
  defineLibrary({
    package: '@google/genai',
    versions: { since: '1.7' },
    files: {
      'dist/node/index.{cjs,mjs}': {
        'Models.prototype.generateContentInternal': ask('generate_content'),
        'Models.prototype.generateContentStreamInternal': ask('generate_content', true),
        // Each version has one of these.
        'Models.prototype.embedContent?': ask('embeddings'),
        'Models.prototype.embedContentInternal?': ask('embeddings'),
      },
    },
    maskError: (error) => (isProvidersAnswer(error) ? withoutProviderText(error) : undefined),
  }),
];
