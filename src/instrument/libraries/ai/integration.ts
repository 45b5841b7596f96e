// What the SDK tells its telemetry integrations and not its channel: an abort, a stream that breaks, the outcome of a
// model call under `recordInputs: false`, and the calls of `generateObject` and `streamObject`.
import { endWhenDropped, type LibraryTracer, modelCall } from '../../../instrument.js';
import { abortReasons, enter } from './requests.js';
import { type Facts, type Outcome, Part, read, requestOf, runOf, takeResult } from './runs.js';

type Integration = { tracer?: { startSpan?: unknown } };
type Event = Facts & Outcome;

const registry = globalThis as { AI_SDK_TELEMETRY_INTEGRATIONS?: Integration[] };

/** By its shape, since a bundle hides both its package and its class's name. */
export const hasTracingIntegration = (): boolean =>
  registry.AI_SDK_TELEMETRY_INTEGRATIONS?.some((one) => typeof one?.tracer?.startSpan === 'function') ===
  true;

export const MODEL_CALL = modelCall(requestOf);

/** What fails `part`. The SDK throws an abort's reason as it is, and nothing else that is no object. */
export function failureOf(thrown: unknown, part: Part): unknown {
  const { run } = part;
  const isStandIn = (thrown as Error | undefined)?.message === 'AI SDK operation failed';
  const error = isStandIn ? (run.hiddenError ?? thrown) : thrown;
  const isReason = Object(error) === error ? abortReasons.has(error as object) : error !== undefined;
  if (isReason) run.signal ??= { aborted: true, reason: error };
  return MODEL_CALL.failure(error, undefined, part);
}

const OBJECT_CALL = {
  ...MODEL_CALL,
  failure: (error: unknown, _: unknown, part: Part) => failureOf(error, part),
};

function integrationFor(tracer: LibraryTracer): object {
  const partOf = ({ callId }: Facts, type: string) => runOf(callId)?.parts.get(type) ?? [];
  return {
    // The SDK reads this once for each call, and keeps what it gets for as long as that call can go on.
    get onStart() {
      const kept: Part[] = [];
      return (event: Event): void => {
        const type = String(event.operationId).slice('ai.'.length);
        if (type !== 'generateObject' && type !== 'streamObject') return;
        const part = new Part(type, event);
        const operation = tracer.start(OBJECT_CALL, part);
        kept.push(part);
        part.run.parts.set('object', [operation, part]);
        endWhenDropped(operation);
        enter(operation, part.run.isStream ? event.callId : undefined);
      };
    },
    onObjectStepEnd(event: Event): void {
      const [, part] = partOf(event, 'object');
      if (part === undefined) return;
      if (typeof event.msToFirstChunk === 'number') part.answer.noteChunk(event.msToFirstChunk);
      read(part.answer, event);
    },
    onEnd: (event: Event) => partOf(event, 'object')[0]?.end(event.error),
    onAbort({ callId, reason }: Event): void {
      const run = runOf(callId);
      if (run !== undefined) run.signal = { aborted: true, reason };
    },
    onError: ({ callId, error }: Event) => runOf(callId)?.end(error),
    executeLanguageModelCall(event: Event & { execute(): Promise<Outcome> }): Promise<Outcome> {
      const run = runOf(event.callId);
      if (run === undefined || (event.recordInputs !== false && event.recordOutputs !== false))
        return event.execute();
      run.hiddenError = undefined;
      return event.execute().then(
        (result) => {
          const [operation, part] = partOf(event, 'languageModelCall');
          if (operation && part) tracer.guard(() => takeResult(operation, part, result));
          return result;
        },
        (error) => {
          run.hiddenError = error;
          throw error;
        },
      );
    },
  };
}

/** As `registerTelemetry()` does. Returns what undoes it. */
export function register(tracer: LibraryTracer): () => void {
  const ours = integrationFor(tracer);
  registry.AI_SDK_TELEMETRY_INTEGRATIONS = [...(registry.AI_SDK_TELEMETRY_INTEGRATIONS ?? []), ours];
  return () => {
    registry.AI_SDK_TELEMETRY_INTEGRATIONS =
      registry.AI_SDK_TELEMETRY_INTEGRATIONS?.filter((one) => one !== ours) ?? [];
  };
}
