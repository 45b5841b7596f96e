// A call to a model on Bedrock. `Converse` has one shape for all models. The body of `InvokeModel` is each model's own,
// so only its tokens are read, where Bedrock adds them.
import {
  endWhenDropped,
  endWithStream,
  type ModelAnswer,
  modelCall,
  type Operation,
  type SpanRule,
} from '../../../instrument.js';
import { type AwsCall, CALL } from './spans.js';

type ModelsCall = AwsCall & { answer: ModelAnswer };

/** An answer of `Converse`, or the part of one that an event has. */
interface Said {
  stopReason?: unknown;
  usage?: Record<string, number | undefined>;
}

export interface ModelsResult {
  output?: Said & { stream?: AsyncIterable<unknown>; body?: AsyncIterable<unknown> };
  response?: { headers?: Record<string, string> };
}

export const isModelCall = ({ name }: AwsCall): boolean =>
  /^BedrockRuntime\.(?:Converse(?:Stream)?|InvokeModel(?:WithResponseStream)?)$/.test(name);

const MODEL = modelCall(({ method, input }: ModelsCall) => {
  const { maxTokens, temperature, topP } = (input?.inferenceConfig ?? {}) as Record<string, unknown>;
  const model = input?.modelId;
  const operation = String(model).includes('embed') ? 'embeddings' : 'chat';
  return {
    operation,
    provider: 'aws.bedrock',
    model,
    isStream: method.endsWith('Stream'),
    maxTokens,
    temperature,
    topP,
  };
});

export const MODEL_CALL = {
  ...CALL,
  describe: MODEL.describe,
  failure: MODEL.failure,
  // An error inside a stream has no status, and may quote the prompt as well.
  maskError: (error, call) => CALL.maskError(error) ?? MODEL.maskError(error, call),
  onEnd(span, call, error, result): void {
    CALL.onEnd(span, call, error, result);
    MODEL.onEnd(span, call, error, result);
  },
} satisfies SpanRule<ModelsCall> as SpanRule<AwsCall>;

function noteSaid(answer: ModelAnswer, { stopReason, usage = {} }: Said): void {
  const { inputTokens, outputTokens, cacheReadInputTokens: read, cacheWriteInputTokens: written } = usage;
  // Bedrock does not count cached tokens among the input's.
  const allInput = inputTokens === undefined ? undefined : inputTokens + (read ?? 0) + (written ?? 0);
  answer.note({
    finishReason: stopReason,
    inputTokens: allInput,
    outputTokens,
    cacheReadTokens: read,
    cacheCreationTokens: written,
  });
}

function noteEvent(answer: ModelAnswer, event: unknown): void {
  const { messageStop, metadata, chunk } = event as {
    messageStop?: Said;
    metadata?: Said;
    chunk?: { bytes?: Uint8Array };
  };
  answer.noteChunk();
  noteSaid(answer, messageStop ?? metadata ?? {});
  const text = chunk?.bytes === undefined ? '' : Buffer.from(chunk.bytes).toString();
  if (!text.includes('"amazon-bedrock-invocationMetrics"')) return;
  const { inputTokenCount, outputTokenCount } = JSON.parse(text)['amazon-bedrock-invocationMetrics'] ?? {};
  answer.note({ inputTokens: inputTokenCount, outputTokens: outputTokenCount });
}

/** Ends `operation` now, or with the stream in its answer. */
export function endWithAnswer(operation: Operation<AwsCall>, { output = {}, response }: ModelsResult): void {
  const { answer, method } = operation.event as ModelsCall;
  const stream = method.endsWith('Stream') ? (output.stream ?? output.body) : undefined;
  const iterate = stream?.[Symbol.asyncIterator];
  if (stream === undefined || iterate === undefined) {
    const counted = (side: string): number =>
      Number(response?.headers?.[`x-amzn-bedrock-${side}-token-count`]);
    answer.note({ inputTokens: counted('input'), outputTokens: counted('output') });
    noteSaid(answer, output);
    operation.end(undefined, output);
    return;
  }
  const value = (): object =>
    endWithStream(operation, iterate.call(stream), (event) => noteEvent(answer, event));
  Object.defineProperty(stream, Symbol.asyncIterator, { value, writable: true, configurable: true });
  endWhenDropped(operation);
}
