// What must hold for Parse Server on every database.
import { expect, test } from 'vitest';
import { attributeOf } from '../../../support/decode.mjs';
import { eventually } from '../../../support/eventually.ts';
import { startParse } from './server.ts';
import { classOf, PLANTED_NUMBER, USERS, visit } from './visit.ts';

const [SERVER, FAILED] = [2, 2];

const CLASSES = 'POST /parse/classes/:className';

/** For each kind of request: its status, its server span, and its GraphQL span without the user. */
const KINDS = {
  define: { status: 200, route: 'POST /parse/schemas/:className' },
  signUp: { status: 201, route: 'POST /parse/users' },
  create: { status: 201, route: CLASSES },
  query: { status: 200, route: CLASSES },
  failQuery: { status: 500, route: CLASSES },
  mutate: { status: 200, route: 'POST /graphql', operation: 'mutation Add' },
  find: { status: 200, route: 'POST /graphql', operation: 'query Find' },
  failFind: { status: 200, route: 'POST /graphql', operation: 'query Miss', isOperationFailed: true },
};

export const systemOf = (span) => attributeOf(span, 'db.system.name');
export const textOf = (span) => attributeOf(span, 'db.query.text');
export const labelOf = (span) => span.name + (span.status?.code === FAILED ? '!' : '');
const isOperation = (span) =>
  span.kind !== SERVER && attributeOf(span, 'graphql.operation.type') !== undefined;

/** One life of the server. Each request gets the `spans` of its trace, and a `title` for messages. */
export async function play(databaseUri) {
  const server = await startParse(databaseUri);
  const { requests, accounts } = await visit(server.origin);
  // The exit has a time limit, which a busy machine could miss with all spans still to send.
  const hasArrived = ({ spanId }) => server.spans.some(({ parentSpanId }) => parentSpanId === spanId);
  await eventually(() => expect(requests.filter((request) => !hasArrived(request))).toEqual([]));
  const ended = await server.stop();
  const withSpans = (request) => ({
    ...request,
    title: `${request.kind} of ${request.user}`,
    spans: ended.spans.filter(({ traceId }) => traceId === request.traceId),
  });
  return { ...ended, accounts, requests: requests.map(withSpans) };
}

/**
 * Declares the tests. `played()` gives the result of one `play()`, the same each time. `onClass(name)` gives, for each
 * kind of request, the labels of the database's spans on the user's own class, in order.
 */
export function testOnAnyDatabase(played, onClass) {
  test('each request is answered, and is one tree under its caller', async () => {
    for (const { kind, title, status, spanId, spans } of (await played()).requests) {
      expect(status, title).toBe(KINDS[kind].status);
      const roots = spans.filter(({ parentSpanId }) => !spans.some((span) => span.spanId === parentSpanId));
      expect(roots, title).toMatchObject([{ kind: SERVER, parentSpanId: spanId }]);
      expect(roots[0].status?.code === FAILED, title).toBe(
        status === 500 || KINDS[kind].isOperationFailed === true,
      );
      expect(roots[0].name, title).toBe(KINDS[kind].route);
    }
  });

  test('each request has its own statements, under its GraphQL operation if it has one', async () => {
    for (const { kind, user, title, spans } of (await played()).requests) {
      const own = spans
        .filter((span) => systemOf(span) && span.name.includes(classOf('')))
        .sort((a, b) => Number(BigInt(a.startTimeUnixNano) - BigInt(b.startTimeUnixNano)));
      expect(own.map(labelOf), title).toEqual(onClass(classOf(user))[kind]);
      const parent = spans.find(KINDS[kind].operation ? isOperation : (span) => span.kind === SERVER);
      for (const span of own) expect(span.parentSpanId, title).toBe(parent?.spanId);
    }
  });

  test('each GraphQL request has one span for its operation', async () => {
    for (const { kind, user, title, answer, spans } of (await played()).requests) {
      const { operation, isOperationFailed = false } = KINDS[kind];
      const expected = operation ? [`${operation}${user}${isOperationFailed ? '!' : ''}`] : [];
      expect('errors' in answer, title).toBe(isOperationFailed);
      expect(spans.filter(isOperation).map(labelOf), title).toEqual(expected);
    }
  });

  test('each request with a session looks it up in Redis once', async () => {
    const { requests } = await played();
    for (const { title, spans } of requests.filter(({ kind }) => kind !== 'define' && kind !== 'signUp')) {
      const lookUps = spans.filter(
        (span) => systemOf(span) === 'redis' && /^GET \w+:user:/.test(textOf(span)),
      );
      expect(lookUps, title).toHaveLength(1);
    }
  });

  test("no trace has anything of another user's", async () => {
    const { requests, accounts } = await played();
    for (const { user, title, spans } of requests) {
      const others = USERS.filter((other) => other !== user);
      const marks = others.flatMap((one) => [
        classOf(one),
        accounts[one].objectId,
        accounts[one].sessionToken,
      ]);
      const recorded = JSON.stringify(spans);
      expect(
        marks.filter((mark) => recorded.includes(mark)),
        title,
      ).toEqual([]);
    }
  });

  test('after start-up, no span is outside a request', async () => {
    const { requests, spans } = await played();
    const began = BigInt(requests[0].spans.find(({ kind }) => kind === SERVER).startTimeUnixNano);
    const outside = spans.filter((span) => !requests.some(({ traceId }) => traceId === span.traceId));
    expect(outside.filter((span) => BigInt(span.startTimeUnixNano) >= began).map(labelOf)).toEqual([]);
  });

  test('every command that Redis ran is one span', async () => {
    const { spans, redisCommands } = await played();
    const names = spans.filter((span) => systemOf(span) === 'redis').map(({ name }) => name);
    expect(redisCommands).toEqual(expect.arrayContaining(['GET', 'SET']));
    expect(names.sort()).toEqual(redisCommands.toSorted());
  });

  test('no span has a password, the master key or a value', async () => {
    const { spans, accounts } = await played();
    const passwordHash = /\$2[aby]\$/.source;
    const secrets = new RegExp(`.{0,80}(?:planted|\\b${PLANTED_NUMBER}\\b|${passwordHash}).{0,40}`, 'gi');
    expect(JSON.stringify(spans).match(secrets)).toBeNull();
    // Parse Server makes a Redis key of each session token.
    for (const { sessionToken } of Object.values(accounts))
      expect(JSON.stringify(spans)).not.toContain(sessionToken);
  });

  test('tracehost prints nothing, and Node warns of nothing', async () => {
    const { stdout, stderr } = await played();
    expect(`${stdout}\n${stderr}`.match(/tracehost:.*|\(node:\d+\).*/g)).toBeNull();
  });
}
