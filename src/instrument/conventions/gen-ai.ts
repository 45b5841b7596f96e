// What the spans of model calls have in common, by the GenAI conventions. Nothing here reads a prompt or an answer.
import type { Attributes } from '@opentelemetry/api';
import { safeGet } from '../../runtime/safe-get.js';
import { ownText } from '../../runtime/text.js';

const MAX_NAME_LENGTH = 256;
const MAX_FINISH_REASONS = 128;

/** A name or an id from the app or from a provider, which may be of any type and size. */
export function labelOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? ownText(value, MAX_NAME_LENGTH) : undefined;
}

function numberOf(value: unknown): number | undefined {
  return Number.isFinite(value) ? (value as number) : undefined;
}

/** Such as `chat gpt-5` or `execute_tool weather`. */
export function spanNameOf(operation: string, subject: unknown): string {
  return [operation, labelOf(subject)].filter(Boolean).join(' ');
}

export interface ModelRequest {
  operation: string;
  provider: unknown;
  model: unknown;
  maxTokens?: unknown;
  temperature?: unknown;
  topP?: unknown;
}

export function requestAttributes(request: ModelRequest): Attributes {
  return {
    'gen_ai.operation.name': request.operation,
    'gen_ai.provider.name': labelOf(request.provider),
    'gen_ai.request.model': labelOf(request.model),
    'gen_ai.request.max_tokens': numberOf(request.maxTokens),
    'gen_ai.request.temperature': numberOf(request.temperature),
    'gen_ai.request.top_p': numberOf(request.topP),
  };
}

export interface AnswerFacts {
  id?: unknown;
  model?: unknown;
  inputTokens?: unknown;
  outputTokens?: unknown;
  finishReason?: unknown;
}

/** What is known of a model's answer, which a stream tells piece by piece. */
export class Answer {
  /** A failure that the provider reported inside the answer. */
  error: unknown = undefined;
  private readonly facts: AnswerFacts = {};
  private readonly finishReasons: string[] = [];

  note({ id, model, inputTokens, outputTokens, finishReason }: AnswerFacts): void {
    const { facts, finishReasons } = this;
    facts.id ||= id;
    facts.model ||= model;
    facts.inputTokens = inputTokens ?? facts.inputTokens;
    facts.outputTokens = outputTokens ?? facts.outputTokens;
    const reason = labelOf(finishReason);
    if (reason !== undefined && finishReasons.length < MAX_FINISH_REASONS) finishReasons.push(reason);
  }

  attributes(): Attributes {
    const { facts, finishReasons } = this;
    return {
      'gen_ai.response.id': labelOf(facts.id),
      'gen_ai.response.model': labelOf(facts.model),
      'gen_ai.response.finish_reasons': finishReasons.length > 0 ? finishReasons : undefined,
      'gen_ai.usage.input_tokens': numberOf(facts.inputTokens),
      'gen_ai.usage.output_tokens': numberOf(facts.outputTokens),
    };
  }
}

/** A model's provider may repeat a prompt or a key anywhere in its message, without quotes, so only the HTTP status stays. */
export function withoutProviderText(error: unknown): string {
  const status = safeGet(error, 'status') ?? safeGet(error, 'statusCode');
  return Number.isFinite(status) ? `${status} ?` : '?';
}
