// What the spans of model calls have in common, by the GenAI conventions. Nothing here reads a prompt or an answer.
import type { Attributes } from '@opentelemetry/api';
import { safeGet } from '../../runtime/safe-get.js';
import { monotonicNow } from '../../runtime/timers.js';
import type { SpanRule } from '../library.js';
import { label } from './label.js';
import { peerAt, peerAttributes } from './rpc.js';

const MAX_FINISH_REASONS = 128;

/** What a call asks of a model. A value of the wrong type is left out, so the app's own can be passed on unchecked. */
export interface ModelRequest {
  /** Such as `chat`, `text_completion` or `embeddings`. */
  operation: string;
  /** Such as `openai` or `aws.bedrock`. */
  provider: unknown;
  model: unknown;
  /** Where it is sent. */
  url?: string | undefined;
  isStream?: unknown;
  maxTokens?: unknown;
  temperature?: unknown;
  topP?: unknown;
  seed?: unknown;
  choiceCount?: unknown;
  /** Such as `json` or `text`, where the call asks for one. */
  outputType?: unknown;
}

/** What an answer, or one chunk of it, tells. A value of the wrong type is left out. */
export interface ModelAnswerFacts {
  id?: unknown;
  model?: unknown;
  finishReason?: unknown;
  inputTokens?: unknown;
  outputTokens?: unknown;
  /** These two are parts of `inputTokens`. */
  cacheReadTokens?: unknown;
  cacheCreationTokens?: unknown;
  /** A part of `outputTokens`. */
  reasoningTokens?: unknown;
}

const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? label(value) : undefined);
const numberOf = (value: unknown): number | undefined =>
  Number.isFinite(value) ? (value as number) : undefined;

/** What is known of a model's answer, which a stream tells piece by piece. Make it as the call starts. */
export class ModelAnswer {
  /** A failure that the provider has reported inside the answer. */
  error: unknown = undefined;
  private readonly facts: ModelAnswerFacts = {};
  private readonly finishReasons: string[] = [];
  private readonly askedAt = monotonicNow();
  private firstChunkMillis: number | undefined = undefined;

  /** A later count replaces an earlier one. */
  note(given: ModelAnswerFacts): void {
    const { facts, finishReasons } = this;
    facts.id ||= given.id;
    facts.model ||= given.model;
    // Written out, since it runs for each chunk of a stream.
    facts.inputTokens = given.inputTokens ?? facts.inputTokens;
    facts.outputTokens = given.outputTokens ?? facts.outputTokens;
    facts.cacheReadTokens = given.cacheReadTokens ?? facts.cacheReadTokens;
    facts.cacheCreationTokens = given.cacheCreationTokens ?? facts.cacheCreationTokens;
    facts.reasoningTokens = given.reasoningTokens ?? facts.reasoningTokens;
    const reason = textOf(given.finishReason);
    if (reason !== undefined && finishReasons.length < MAX_FINISH_REASONS) finishReasons.push(reason);
  }

  /** Call it for each chunk of a stream. `afterMillis` is for a library that has timed the chunk itself. */
  noteChunk(afterMillis?: number): void {
    this.firstChunkMillis ??= afterMillis ?? monotonicNow() - this.askedAt;
  }

  /** The rule from `modelCall` sets them as the span ends. */
  attributes(): Attributes {
    const { facts, finishReasons, firstChunkMillis } = this;
    return {
      'gen_ai.response.id': textOf(facts.id),
      'gen_ai.response.model': textOf(facts.model),
      'gen_ai.response.finish_reasons': finishReasons.length > 0 ? finishReasons : undefined,
      'gen_ai.response.time_to_first_chunk': firstChunkMillis && firstChunkMillis / 1000,
      'gen_ai.usage.input_tokens': numberOf(facts.inputTokens),
      'gen_ai.usage.output_tokens': numberOf(facts.outputTokens),
      'gen_ai.usage.cache_read.input_tokens': numberOf(facts.cacheReadTokens),
      'gen_ai.usage.cache_creation.input_tokens': numberOf(facts.cacheCreationTokens),
      'gen_ai.usage.reasoning.output_tokens': numberOf(facts.reasoningTokens),
    };
  }
}

/** What the rule from `modelCall` needs of an operation's event. */
export interface ModelCall {
  readonly answer: ModelAnswer;
  /** The app's own signal for the call, where it is known. */
  readonly signal?: { readonly aborted: boolean; readonly reason?: unknown } | null | undefined;
}

const isTimeOut = (error: unknown): boolean => safeGet(error, 'name') === 'TimeoutError';

/**
 * A call that runs out of time has failed, and one that the app cancels has not. The reason of the abort tells which it
 * was, since a client throws the same error for both, or ends its stream without any.
 */
function unlessCancelled(error: unknown, signal: ModelCall['signal']): unknown {
  if (!signal?.aborted && safeGet(error, 'name') !== 'AbortError') return error;
  const reason = signal?.aborted ? signal.reason : safeGet(error, 'cause');
  return isTimeOut(reason) ? reason : undefined;
}

function serverAt(url: string | undefined): Attributes | undefined {
  if (url === undefined || !URL.canParse(url)) return undefined;
  const { host, protocol } = new URL(url);
  return peerAttributes(peerAt(host, protocol === 'http:' ? 80 : 443));
}

function attributesOf(request: ModelRequest): Attributes {
  return {
    'gen_ai.operation.name': request.operation,
    'gen_ai.provider.name': textOf(request.provider),
    'gen_ai.request.model': textOf(request.model),
    'gen_ai.request.stream': request.isStream ? true : undefined,
    'gen_ai.request.max_tokens': numberOf(request.maxTokens),
    'gen_ai.request.temperature': numberOf(request.temperature),
    'gen_ai.request.top_p': numberOf(request.topP),
    'gen_ai.request.seed': numberOf(request.seed),
    'gen_ai.request.choice.count': request.choiceCount === 1 ? undefined : numberOf(request.choiceCount),
    'gen_ai.output.type': textOf(request.outputType),
    ...serverAt(request.url),
  };
}

/**
 * The rule for a call to a model, such as `chat gpt-5`. A time-out fails its span, and a cancellation does not. Of an
 * error's text only the HTTP status stays.
 */
export function modelCall<Event extends ModelCall>(
  requestOf: (event: Event) => ModelRequest,
): Required<Pick<SpanRule<Event>, 'kind' | 'describe' | 'url' | 'failure' | 'maskError' | 'onEnd'>> {
  return {
    kind: 'CLIENT',
    describe(event) {
      const request = requestOf(event);
      const model = textOf(request.model);
      const name = model === undefined ? request.operation : `${request.operation} ${model}`;
      return { name, attributes: attributesOf(request) };
    },
    url: (event) => requestOf(event).url,
    failure: (error, _result, { answer, signal }) => answer.error ?? unlessCancelled(error, signal),
    maskError: (error) => (isTimeOut(error) ? 'Request timed out.' : withoutProviderText(error)),
    onEnd: (span, { answer }) => void span.setAttributes(answer.attributes()),
  };
}

/** A `maskError` for a model's provider, which may repeat a prompt or a key anywhere in its message. Only the HTTP status stays. */
export function withoutProviderText(error: unknown): string {
  const status = safeGet(error, 'status') ?? safeGet(error, 'statusCode');
  return Number.isFinite(status) ? `${status} ?` : '?';
}
