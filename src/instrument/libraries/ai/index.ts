// The AI SDK, which announces its calls, steps, model calls and tools on one channel.
import {
  attached,
  defineLibrary,
  endWhenDropped,
  label,
  type SpanRule,
  withoutProviderText,
} from '../../../instrument.js';
import { failureOf, hasTracingIntegration, MODEL_CALL, register } from './integration.js';
import { watchRequests } from './requests.js';
import { type Facts, type Outcome, operationOf, Part, takeResult } from './runs.js';

interface Message {
  type: string;
  event: Facts;
  result?: Outcome;
}

const parts = attached<Message, Part>();

function partOf(message: Message): Part {
  const part = parts.get(message) ?? new Part(message.type, message.event);
  parts.set(message, part);
  return part;
}

const IN_PROCESS = ['invoke_agent', 'agent_step', 'execute_tool'];

const isModelCall = ({ type }: Message): boolean => !IN_PROCESS.includes(operationOf(type));

function subjectOf({ type, event }: Message): unknown {
  if (type === 'step') return Number(event.stepNumber) + 1;
  return type === 'executeTool' ? event.toolCall?.toolName : event.functionId;
}

const SPANS: SpanRule<Message> = {
  kind: (message) => (isModelCall(message) ? 'CLIENT' : 'INTERNAL'),
  describe(message) {
    const { type, event } = message;
    const description = MODEL_CALL.describe(partOf(message));
    if (isModelCall(message)) return description;
    const operation = operationOf(type);
    return {
      name: [operation, label(subjectOf(message))].filter(Boolean).join(' '),
      attributes: {
        ...description.attributes,
        'gen_ai.agent.name': operation === 'invoke_agent' ? label(event.functionId) : undefined,
        'gen_ai.tool.name': label(event.toolCall?.toolName),
        'gen_ai.tool.call.id': label(event.toolCall?.toolCallId),
      },
    };
  },
  failure(error, _result, message): unknown {
    const output = message.type === 'executeTool' ? message.result?.output : undefined;
    return output?.type === 'tool-error' ? output.error : failureOf(error, partOf(message));
  },
  // The SDK's own errors quote answers and arguments too, and so may a tool's.
  maskError: (error, message) => MODEL_CALL.maskError(error, partOf(message)),
  onAnnounced(operation, isOver) {
    const { event: message } = operation;
    const part = partOf(message);
    if (isOver) return !(isModelCall(message) && takeResult(operation, part, message.result));
    part.run.parts.set(message.type, [operation, part]);
    // The end of a streamed step is not announced when its call fails or is aborted.
    return endWhenDropped(operation, { withParent: message.type === 'step' });
  },
  // Only a model call has an answer, so that a sum over a trace counts each token once.
  onEnd(span, message, error): void {
    const { answer, run, hasStream } = partOf(message);
    span.setAttributes(answer.attributes());
    // A stream that breaks ends the whole call, which is not announced. An error that is a part of it does not.
    if (hasStream && error !== undefined && answer.error === undefined) queueMicrotask(() => run.end(error));
  },
};

/** The SDK's errors of parsing have a model's whole answer, and as their cause one of these, with parts of it. */
const parseErrors = new WeakSet<object>();

/** Not all of the SDK's calls have spans. */
function maskError(error: { name?: unknown; cause?: unknown; statusCode?: unknown }): string | undefined {
  const { name } = error;
  if (parseErrors.has(error)) return '?';
  if (name === 'AI_JSONParseError' || name === 'AI_TypeValidationError') {
    parseErrors.add(Object(error.cause));
    return '?';
  }
  const isAnswer =
    name === 'AI_StreamProviderError' || (name === 'AI_APICallError' && typeof error.statusCode === 'number');
  return isAnswer ? withoutProviderText(error) : undefined;
}

export default [
  defineLibrary({
    package: 'ai',
    versions: { since: '7' },
    // So that a bundle shows it before its first call.
    files: { 'dist/index.js': {} },
    channels: { 'ai:telemetry': SPANS },
    setUp(tracer): void {
      tracer.whileOn(() => register(tracer));
      watchRequests(tracer);
    },
    maskError,
    otherTracer: () => (hasTracingIntegration() ? 'an integration given to registerTelemetry()' : undefined),
  }),
];
