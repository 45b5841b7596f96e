import { SpanKind } from '@opentelemetry/api';
import type { Library } from '../suite/description.ts';

/** A job's span, with those of its attempts under it. */
const job = (queue, ...attempts) => [`send ${queue}`, ...attempts.flat().map((line) => `  ${line}`)];
const attempt = (queue, ...spans) => [`process ${queue}`, ...spans.map((name) => `  ${name}`)];

export default {
  servers: ['redis', 'postgres'],
  expected({ atLeast, ports }) {
    const sending = {
      'messaging.system': 'bullmq',
      'messaging.operation.name': 'send',
      'messaging.operation.type': 'send',
      'server.address': '127.0.0.1',
      'server.port': ports.redis,
    };
    const toUnread = { ...sending, 'messaging.destination.name': 'unread' };
    return {
      notIn: { deno: 'its fetch, which a processor calls, makes no spans' },
      trees: {
        add: job('unread'),
        'add in bulk': job('unread'),
        'add a flow': job('unread'),
        'add flows to several queues': ['send'],
        refused: ['send unread!'],
        'no list': ['send unread!'],
        'same id': ['send unread', 'send unread'],
        ...(atLeast('5.81') && { deduplication: ['send unread', 'send unread'] }),
        'queries and fetches': job('emails', attempt('emails', 'GET', 'GET', '  GET')),
        bulk: job('bulk', attempt('bulk', 'a'), attempt('bulk', 'a')),
        flow: job('flow', attempt('flow', 'child'), attempt('flow', 'parent')),
        delayed: job('delayed', attempt('delayed', 'welcome')),
        retry: job('retry', 'process retry!', attempt('retry', 'again')),
        failure: job('failure', 'process failure!'),
        'throws at once': job('sync', 'process sync!'),
        'put off': job('off', attempt('off', 'EVAL')),
        'rate limit': job('limit', attempt('limit')),
        'waits for children': job('parent', attempt('parent', 'EVAL', 'send unread')),
        listeners: [...job('heard', attempt('heard', 'completed', 'welcome')), 'waiting'],
      },
      // The second runs of the jobs that were put back.
      outsideTraces: ['process limit', 'process off'],
      kind: SpanKind.PRODUCER,
      attributes: {
        add: { ...toUnread, 'messaging.message.id': 'first', 'bullmq.job.name': 'welcome' },
        'add in bulk': { ...toUnread, 'messaging.batch.message_count': 2 },
        'add a flow': { ...toUnread, 'messaging.message.id': 'root', 'bullmq.job.name': 'parent' },
        'add flows to several queues': { ...sending, 'messaging.batch.message_count': 2 },
      },
      failures: { refused: ['Error', undefined, "JobId cannot be '0'"] },
      routes: { add: (tag) => [tag, 'send callers'].sort() },
      whileDown: 'either',
      disabling: {
        wrapped: ['add', 'asJSON', 'emit', 'waitUntilReady', 'callProcessJob'],
        subscribed: [],
        underWay: job('unread'),
      },
      queue: { system: 'bullmq', rivalScope: atLeast('5.81') ? 'bullmq-otel' : undefined },
    };
  },
} satisfies Library;
