// What is known of one call of the SDK, such as `streamText`, with its steps and model calls.
import {
  endWhenDropped,
  endWithStream,
  ModelAnswer,
  type ModelCall,
  type ModelRequest,
  type Operation,
} from '../../../instrument.js';

type Counts = Record<string, unknown> | undefined;

/** A result, or a part of a model's stream. */
export interface Outcome {
  type?: unknown;
  id?: unknown;
  modelId?: unknown;
  response?: { id?: unknown; modelId?: unknown };
  usage?: Record<string, Counts>;
  finishReason?: string | { unified?: string };
  stream?: ReadableStream;
  /** A tool's failure is a result. */
  output?: Outcome;
  error?: unknown;
}

export type Facts = Record<string, unknown> & { toolCall?: { toolName?: unknown; toolCallId?: unknown } };

export class Run {
  isStream = false;
  /** The SDK does not show the app's signal, so this stands for it. */
  signal: ModelCall['signal'] = undefined;
  /** That of its latest model call, where the SDK announces another in its place. */
  hiddenError: unknown = undefined;
  /** The call itself, its latest step and its latest model call, by their types. */
  readonly parts = new Map<string, [Operation, Part]>();

  /** Ends what the channel announces no end of. */
  end(error: unknown): void {
    for (const type of this.isStream ? ['step', 'streamText', 'object'] : ['object'])
      this.parts.get(type)?.[0].end(error);
  }
}

/** One operation of a run. */
export class Part implements ModelCall {
  readonly answer = new ModelAnswer();
  readonly run: Run;
  hasStream = false;

  constructor(
    readonly type: string,
    readonly facts: Facts,
  ) {
    this.run = runOf(facts.callId) ?? addRun(facts.callId);
    if (type.startsWith('stream')) this.run.isStream = true;
  }

  get signal(): ModelCall['signal'] {
    return this.run.signal;
  }
}

/** Weakly, since the SDK announces no end of a stream that the app drops. */
const runs = new Map<unknown, WeakRef<Run>>();
const collected = new FinalizationRegistry((callId) => runOf(callId) ?? runs.delete(callId));

export const runOf = (callId: unknown): Run | undefined => runs.get(callId)?.deref();

function addRun(callId: unknown): Run {
  const run = new Run();
  if (callId === undefined) return run;
  runs.set(callId, new WeakRef(run));
  collected.register(run, callId);
  return run;
}

/** The conventions' names, where they differ from the start of the SDK's, such as `openai.chat`. */
const PROVIDERS = Object.entries({
  'amazon-bedrock': 'aws.bedrock',
  azure: 'azure.ai.openai',
  'google.vertex': 'gcp.vertex_ai',
  google: 'gcp.gemini',
  mistral: 'mistral_ai',
  xai: 'x_ai',
});

function providerOf(id: unknown): string | undefined {
  if (typeof id !== 'string') return undefined;
  return PROVIDERS.find(([start]) => `${id}.`.startsWith(`${start}.`))?.[1] ?? id.split('.', 1)[0];
}

const OPERATIONS = new Map([
  ['generateText', 'invoke_agent'],
  ['streamText', 'invoke_agent'],
  ['step', 'agent_step'],
  ['executeTool', 'execute_tool'],
  ['languageModelCall', 'chat'],
  ['generateObject', 'chat'],
  ['streamObject', 'chat'],
  ['embed', 'embeddings'],
  ['embedMany', 'embeddings'],
]);

export const operationOf = (type: string): string => OPERATIONS.get(type) ?? type;

export function requestOf({ type, facts, run }: Part): ModelRequest {
  const operation = operationOf(type);
  return {
    operation,
    provider: providerOf(facts.provider),
    model: facts.modelId,
    isStream: operation === 'chat' && run.isStream,
    maxTokens: facts.maxOutputTokens,
    temperature: facts.temperature,
    topP: facts.topP,
    seed: facts.seed,
    outputType: type.endsWith('Object') ? 'json' : undefined,
  };
}

/** A model gives each count with its details, and the SDK's own results have them side by side. */
export function read(answer: ModelAnswer, outcome: Outcome | undefined): void {
  const { type, response, usage = {}, finishReason } = outcome ?? {};
  const { inputTokens: input, outputTokens: output, inputTokenDetails, outputTokenDetails } = usage;
  const metadata = type === 'response-metadata' ? outcome : response;
  answer.note({
    id: metadata?.id,
    model: metadata?.modelId,
    inputTokens: input?.total ?? input ?? usage.tokens,
    outputTokens: output?.total ?? output,
    cacheReadTokens: input?.cacheRead ?? inputTokenDetails?.cacheReadTokens,
    cacheCreationTokens: input?.cacheWrite ?? inputTokenDetails?.cacheWriteTokens,
    reasoningTokens: output?.reasoning ?? outputTokenDetails?.reasoningTokens,
    finishReason: (typeof finishReason === 'object' ? finishReason.unified : finishReason)?.replace('-', '_'),
  });
}

/**
 * Reads a model call's result. A streamed one is announced as over once the answer begins, and the SDK lets its stream
 * be replaced. Returns whether the operation now ends with that.
 */
export function takeResult(operation: Operation, part: Part, result: Outcome | undefined): boolean {
  const { answer } = part;
  if (part.hasStream) return true;
  const stream = result?.stream;
  if (result === undefined || stream?.locked !== false || !Reflect.set(result, 'stream', stream)) {
    read(answer, result);
    return false;
  }
  part.hasStream = true;
  endWhenDropped(operation, { withParent: true });
  result.stream = endWithStream(operation, stream, (chunk) => {
    const { type, error } = (chunk ?? {}) as Outcome;
    // The provider's adapter makes this one up before the answer has come.
    if (type !== 'stream-start') answer.noteChunk();
    read(answer, chunk as Outcome);
    // At once, since the app may throw it before the stream is over, and it must be masked by then.
    if (type !== 'error' || !error || answer.error !== undefined) return;
    answer.error = error;
    operation.fail(error);
  });
  return true;
}
