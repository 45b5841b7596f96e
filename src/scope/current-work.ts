// A timer or a poller inherits the context of the request that started it. Once that request is over, what starts in
// its context is background work, with a trace of its own.
import { type Context, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { FieldContext } from './context.js';

/** What a trace that can be over offers, on the `_rootLink` of each of its spans. */
export interface Outlivable {
  /** False while a request runs, so that its spans pay for one test. */
  readonly mayBeOver: boolean;
  /** The context to start work in. `options.root` means that the work needs no parent. */
  contextForWork(context: Context, options?: { root?: boolean }): Context;
  /** The context to make active, where the app has chosen its span. Work in it stays in this trace. */
  contextAsChosen(context: Context): Context;
}

function outlivedTraceOf(context: Context): Outlivable | undefined {
  if (context === ROOT_CONTEXT) return undefined;
  try {
    const span = context instanceof FieldContext ? context.span : trace.getSpan(context);
    const link = (span as { _rootLink?: Partial<Outlivable> } | undefined)?._rootLink;
    return link?.mayBeOver === true ? (link as Outlivable) : undefined;
  } catch {
    return undefined;
  }
}

/** For a context that work has inherited, or that a hook of ours has restored. A `FieldContext` gives one. */
export function currentWork<Given extends Context>(context: Given, options?: { root?: boolean }): Given {
  return (outlivedTraceOf(context)?.contextForWork(context, options) ?? context) as Given;
}

/** For a context that the app makes active. One that only adds a value to `inherited` chooses no parent. */
export function asChosen(context: Context, inherited?: { active(): Context }): Context {
  const outlived = outlivedTraceOf(context);
  if (outlived === undefined) return context;
  const active = inherited?.active();
  const addsValue =
    active !== undefined && active !== context && trace.getSpan(active) === trace.getSpan(context);
  return addsValue ? context : outlived.contextAsChosen(context);
}
