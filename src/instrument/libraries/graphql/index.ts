// graphql. Version 17 has channels. Before it, its files call each other through their exports, which are wrapped.
import { defineLibrary } from '../../../instrument.js';
import { execute, maskError, noteRefusal, OPERATION, parse, subscribe, validate } from './operations.js';

export default [
  defineLibrary({
    package: 'graphql',
    versions: { since: '15', before: '17' },
    files: {
      'language/parser.js': { parse },
      'validation/validate.js': { validate },
      // `executeSync` calls `execute` within its file, past the export. The first releases of 15 lack it.
      'execution/execute.js': { execute, 'executeSync?': execute },
      '{execution,subscription}/subscribe.js': { subscribe },
    },
    maskError,
  }),
  defineLibrary({
    package: 'graphql',
    versions: { since: '17' },
    channels: { 'graphql:execute': OPERATION, 'graphql:subscribe': OPERATION },
    setUp(tracer) {
      tracer.subscribe('tracing:graphql:parse:error', ({ error }: { error: unknown }) =>
        noteRefusal(tracer, [error]),
      );
      tracer.subscribe('tracing:graphql:validate:end', ({ result }: { result?: unknown }) =>
        noteRefusal(tracer, result),
      );
    },
    maskError,
  }),
];
