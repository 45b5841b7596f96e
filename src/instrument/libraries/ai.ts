// The AI SDK, which announces its calls, steps, model calls and tools on one channel.
import type { Attributes } from '@opentelemetry/api';
import { safeGet } from '../../runtime/safe-get.js';
import {
  Answer,
  labelOf,
  requestAttributes,
  spanNameOf,
  withoutProviderText,
} from '../conventions/gen-ai.js';
import { type Library, type Operation, operations, type SpanRule } from '../library.js';

/** A result, or a part of a model's stream. */
interface Outcome {
  type?: unknown;
  id?: unknown;
  modelId?: unknown;
  response?: { id?: unknown; modelId?: unknown };
  usage?: { inputTokens?: { total?: unknown }; outputTokens?: { total?: unknown }; tokens?: unknown };
  finishReason?: { unified?: string };
  stream?: ReadableStream;
  /** A tool's failure is a result. */
  output?: Outcome;
  error?: unknown;
}

interface Message {
  type: string;
  event: Record<string, unknown> & { toolCall?: { toolName?: unknown; toolCallId?: unknown } };
  result?: Outcome;
}

const OPERATIONS = new Map([
  ['generateText', 'invoke_agent'],
  ['streamText', 'invoke_agent'],
  ['step', 'agent_step'],
  ['executeTool', 'execute_tool'],
  ['languageModelCall', 'chat'],
  ['embed', 'embeddings'],
  ['embedMany', 'embeddings'],
]);
const IN_PROCESS = ['invoke_agent', 'agent_step', 'execute_tool'];

/** The conventions' names, where they differ from the start of the SDK's, such as `openai.chat`. */
const PROVIDERS = Object.entries({
  'amazon-bedrock': 'aws.bedrock',
  azure: 'azure.ai.openai',
  'google.vertex': 'gcp.vertex_ai',
  google: 'gcp.gemini',
  mistral: 'mistral_ai',
  xai: 'x_ai',
});

const streamedAnswers = new WeakMap<Message, Answer>();

const operationOf = ({ type }: Message): string => OPERATIONS.get(type) ?? labelOf(type) ?? 'ai';
const isModelCall = (message: Message): boolean => !IN_PROCESS.includes(operationOf(message));

function providerOf(id: unknown): string | undefined {
  if (typeof id !== 'string') return undefined;
  return PROVIDERS.find(([start]) => `${id}.`.startsWith(`${start}.`))?.[1] ?? id.split('.', 1)[0];
}

function subjectOf(message: Message): unknown {
  const { type, event } = message;
  if (type === 'step') return `${Number(event.stepNumber) + 1}`;
  if (type === 'executeTool') return event.toolCall?.toolName;
  return isModelCall(message) ? event.modelId : event.functionId;
}

function attributesOf(message: Message): Attributes {
  const { event } = message;
  const operation = operationOf(message);
  return {
    ...requestAttributes({
      operation,
      provider: providerOf(event.provider),
      model: event.modelId,
      maxTokens: event.maxOutputTokens,
      temperature: event.temperature,
      topP: event.topP,
    }),
    'gen_ai.agent.name': operation === 'invoke_agent' ? labelOf(event.functionId) : undefined,
    'gen_ai.tool.name': labelOf(event.toolCall?.toolName),
    'gen_ai.tool.call.id': labelOf(event.toolCall?.toolCallId),
  };
}

function read(answer: Answer, outcome: Outcome | undefined): Answer {
  const { type, response, usage, finishReason } = outcome ?? {};
  const metadata = type === 'response-metadata' ? outcome : response;
  answer.note({
    id: metadata?.id,
    model: metadata?.modelId,
    inputTokens: usage?.inputTokens?.total ?? usage?.tokens,
    outputTokens: usage?.outputTokens?.total,
    finishReason: finishReason?.unified?.replace('-', '_'),
  });
  return answer;
}

/** A streamed model call is announced as over once the answer begins. The SDK lets a subscriber replace its stream. */
function watchStream(operation: Operation<Message>): void {
  const { event: message } = operation;
  const { type, result } = message;
  if (type !== 'languageModelCall' || result?.stream?.locked !== false) return;
  const { stream } = result;
  if (!Reflect.set(result, 'stream', stream)) return;
  const answer = new Answer();
  streamedAnswers.set(message, answer);
  operation.endWhenDropped({ withParent: true });
  result.stream = operation.settleByStream(stream, (part) => {
    const { type, error } = (part ?? {}) as Outcome;
    read(answer, part as Outcome);
    // At once, since the app may throw it before the stream is over, and it must be masked by then.
    if (type !== 'error' || !error || answer.error !== undefined) return;
    answer.error = error;
    operation.recordThrown(error);
  });
}

/** By its shape, since a bundle hides both its package and its class's name. */
function hasTracingIntegration(): boolean {
  const integrations = safeGet(globalThis, 'AI_SDK_TELEMETRY_INTEGRATIONS');
  return (
    Array.isArray(integrations) &&
    integrations.some((one) => typeof safeGet(safeGet(one, 'tracer'), 'startSpan') === 'function')
  );
}

const SPANS: SpanRule<Message> = {
  kind: (message) => (isModelCall(message) ? 'CLIENT' : 'INTERNAL'),
  name: (message) => spanNameOf(operationOf(message), subjectOf(message)),
  attributes: attributesOf,
  otherTracer: () => (hasTracingIntegration() ? 'an integration given to registerTelemetry()' : undefined),
  error: (thrown) => (safeGet(thrown, 'name') === 'AbortError' ? undefined : thrown),
  // The SDK's own errors quote answers and arguments too, and so may a tool's.
  maskError: withoutProviderText,
  failureIn(message): unknown {
    const output = message.type === 'executeTool' ? message.result?.output : undefined;
    return output?.type === 'tool-error' ? output.error : undefined;
  },
  onEnd(span, message): void {
    // Only there, so that a sum over a trace counts each token once.
    if (isModelCall(message))
      span.setAttributes((streamedAnswers.get(message) ?? read(new Answer(), message.result)).attributes());
  },
};

/** The SDK's errors of parsing have a model's whole answer, and as their cause one of these, with parts of it. */
const parseErrors = new WeakSet<object>();

/** Not all of the SDK's calls have spans. */
function maskError(error: object): string | undefined {
  const name = safeGet(error, 'name');
  if (parseErrors.has(error)) return '?';
  if (name === 'AI_JSONParseError' || name === 'AI_TypeValidationError') {
    parseErrors.add(Object(safeGet(error, 'cause')));
    return '?';
  }
  const isAnswer =
    name === 'AI_StreamProviderError' ||
    (name === 'AI_APICallError' && typeof safeGet(error, 'statusCode') === 'number');
  return isAnswer ? withoutProviderText(error) : undefined;
}

export const ai: Library = {
  maskError,
  operations: [
    operations(SPANS, {
      channel: 'ai:telemetry',
      // The end of a streamed step is not announced when its call fails or is aborted.
      onPending: (operation) => operation.endWhenDropped({ withParent: operation.event.type === 'step' }),
      onResult: watchStream,
    }),
  ],
};
