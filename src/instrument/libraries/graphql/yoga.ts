// GraphQL Yoga, which has an executor of its own and remembers invalid documents. Each server gets one more plugin.
import { type Call, defineLibrary, type LibraryTracer, type Methods } from '../../../instrument.js';
import { execute, maskError, parse, type Request, subscribe, validate } from './operations.js';

type Execute = (request: Request) => unknown;

function pluginFor(tracer: LibraryTracer): object {
  const traced = (run: Execute, hook: Methods[string]): Execute => {
    const holder = { run };
    tracer.wrap(holder, { run: hook });
    return holder.run;
  };
  const getEnveloped = (call: Call): void =>
    call.after((steps) => {
      tracer.wrap(steps as object, { parse, validate });
      return steps;
    });
  return {
    onYogaInit: ({ yoga }: { yoga: object }) => tracer.wrap(yoga, { getEnveloped }),
    // Around the executor itself, since Yoga goes on to hide a resolver's error.
    onExecute: (step: { executeFn: Execute; setExecuteFn(run: Execute): void }) =>
      step.setExecuteFn(traced(step.executeFn, execute)),
    onSubscribe: (step: { subscribeFn: Execute; setSubscribeFn(run: Execute): void }) =>
      step.setSubscribeFn(traced(step.subscribeFn, subscribe)),
  };
}

/** The constructor calls this setter, and then makes its list of plugins. */
function setEndpoint({ self: server, tracer }: Call<{ plugins?: unknown }>): void {
  if (server.plugins !== undefined) return;
  const set = (plugins: unknown[]): void => {
    Object.defineProperty(server, 'plugins', { value: [...plugins, pluginFor(tracer)], writable: true });
  };
  Object.defineProperty(server, 'plugins', { set, configurable: true, enumerable: true });
}

export default [
  defineLibrary({
    package: 'graphql-yoga',
    versions: { since: '5.20.0' },
    files: {
      '{esm,cjs}/server.js'(
        { YogaServer: { prototype } }: { YogaServer: { prototype: object } },
        wrap,
      ): void {
        const endpoint = Object.getOwnPropertyDescriptor(prototype, 'graphqlEndpoint') ?? {};
        wrap(endpoint, { set: setEndpoint });
        Object.defineProperty(prototype, 'graphqlEndpoint', endpoint);
      },
    },
    maskError,
  }),
];
