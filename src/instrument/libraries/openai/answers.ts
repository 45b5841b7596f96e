// Reading the answers of OpenAI's protocol, whole or as the chunks of a stream. Other servers speak it too, loosely.
import type { ModelAnswer } from '../../../instrument.js';

type Counts = Record<string, unknown> | null | undefined;

interface Body {
  id?: unknown;
  model?: unknown;
  usage?: Counts;
  choices?: unknown;
  status?: unknown;
  incomplete_details?: { reason?: unknown } | null;
  output?: unknown;
  error?: unknown;
  /** These two are in an event of the Responses API. */
  type?: unknown;
  response?: Body | null;
}

const listOf = (value: unknown): (Record<string, unknown> | null)[] => (Array.isArray(value) ? value : []);

/** A response has a status in its place. */
function finishReasonOf({ status, incomplete_details: details, output }: Body): unknown {
  if (status === 'incomplete') return details?.reason;
  if (status === 'failed') return 'error';
  if (status !== 'completed') return undefined;
  return listOf(output).some((item) => item?.type === 'function_call') ? 'tool_calls' : 'stop';
}

export function readAnswer(answer: ModelAnswer, data: unknown): void {
  if (typeof data !== 'object' || data === null) return;
  const body = (data as Body).response ?? (data as Body);
  const { id, model, usage } = body;
  const input = (usage?.prompt_tokens_details ?? usage?.input_tokens_details) as Counts;
  const output = (usage?.completion_tokens_details ?? usage?.output_tokens_details) as Counts;
  answer.note({
    id,
    model,
    inputTokens: usage?.prompt_tokens ?? usage?.input_tokens,
    outputTokens: usage?.completion_tokens ?? usage?.output_tokens,
    cacheReadTokens: input?.cached_tokens,
    cacheCreationTokens: input?.cache_write_tokens,
    reasoningTokens: output?.reasoning_tokens,
    finishReason: finishReasonOf(body),
  });
  for (const choice of listOf(body.choices)) answer.note({ finishReason: choice?.finish_reason });
  answer.error ??= body.error ?? (body.type === 'error' ? body : undefined);
}
