import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

export default {
  expected({ atLeast }) {
    return {
      everySetup: atLeast('16'),
      hasChannels: atLeast('17'),
      notIn: atLeast('17')
        ? {}
        : {
            bundle: 'its exports cannot be replaced there',
            librariesFirst: 'an import keeps the functions that it first saw',
            deno: 'an import keeps the functions that it first saw',
          },
      trees: {
        query: ['query Echo'],
        anonymous: ['query', '  in resolver'],
        mutation: ['mutation Save'],
        'failing resolver': ['query Broken!'],
        'bad variable': ['query Count!'],
        'bad result': ['query Count!'],
        'unknown operation': ['GraphQL Operation!'],
        'invalid document': ['GraphQL Operation!'],
        'unknown field': ['GraphQL Operation!'],
        'syntax error': ['GraphQL Operation!'],
        'thrown syntax error': ['app!', '  GraphQL Operation!'],
        'thrown validation errors': ['app!', '  GraphQL Operation!'],
        subscription: ['subscription Ticks'],
        execute: ['query Second', '  in resolver'],
        graphqlSync: ['query', '  in resolver'],
        'no operation chosen': ['GraphQL Operation!'],
        'invalid schema': ['query Second!'],
        [atLeast('16') ? 'executeSync' : 'positional']: ['query Second', '  in resolver'],
      },
      kind: SpanKind.INTERNAL,
      attributes: {
        mutation: { 'graphql.operation.type': 'mutation', 'graphql.operation.name': 'Save' },
        subscription: { 'graphql.operation.type': 'subscription', 'graphql.operation.name': 'Ticks' },
      },
      failures: {
        'invalid document': ['GraphQLError', undefined, 'Int cannot represent non-integer value: ?'],
        'syntax error': ['GraphQLError', undefined, 'Syntax Error'],
        'failing resolver': ['RangeError', undefined, 'out of stock'],
        'bad variable': ['GraphQLError', undefined, 'Variable "$limit"'],
        'bad result': ['GraphQLError', undefined, 'Int cannot represent non-integer value: ?'],
      },
      quotesSecret: 'bad variable',
      disabling: {
        wrapped: atLeast('17') ? [] : ['execute', 'subscribe'],
        subscribed: ['graphql:execute'],
        underWay: ['query'],
      },
      official: atLeast('17')
        ? { idle: true, silencesUsOnOfficialSdk: true }
        : { scope: '@opentelemetry/instrumentation-graphql', scenario: 'query', spanCount: 4 },
    };
  },
} satisfies Library;
