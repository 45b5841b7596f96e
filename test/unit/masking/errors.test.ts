// The values in a database's error, on the spans that the error or its text then reaches.
import { inspect } from 'node:util';
import { SpanStatusCode } from '@opentelemetry/api';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import fc from 'fast-check';
import { getActiveSpan, startActiveSpan, TraceHost } from 'tracehost';
import { describe, expect, test } from 'vitest';
import { warnFault } from '../../../src/diagnostics/warn.ts';
import { boundError, maskError, startMasking } from '../../../src/masking/error.ts';
import { withoutValues } from '../../../src/masking/message.ts';
import { maskSql } from '../../../src/masking/sql.ts';
import { maskUrl } from '../../../src/masking/url.ts';
import { instrumented } from '../../support/instrumented.ts';
import { registered, warnings } from '../../support/tracing.ts';

const SECRET = 'hunter2';
const DUPLICATE = "Duplicate entry ? for key 'name'";
const SQL = 'insert into "users" ("name") values ($1)';

function failStatement(error, values) {
  const statement = { text: SQL, masked: maskSql(SQL, 'postgresql').text, values };
  maskError(error, getActiveSpan(), { message: withoutValues(error), statement });
}

/** Fails a query in the active trace, as the engine does. */
function failQuery(value = SECRET, write = (quoted) => `Duplicate entry '${quoted}' for key 'name'`) {
  const error = new Error(write(value));
  failStatement(error, [7, value]);
  return error;
}

/** By what is done to the error on its way up: the text, and what the span is to have of it. */
const TEXTS = {
  'passed on': [({ message }) => message, DUPLICATE],
  'quoted twice': [({ message }) => `no: ${message} (${message}).`, `no: ${DUPLICATE} (${DUPLICATE}).`],
  'quoted as JSON': [({ message }) => JSON.stringify({ message, a: 1 }), `{"message":"${DUPLICATE}","a":1}`],
  'cut short': [({ message }) => `no: ${message.slice(0, -10)}`, `no: ${DUPLICATE}`],
  'given its statement with the values': [
    ({ message }, value) => `${SQL.replace('$1', () => `'${value}'`)} - ${message}`,
    `${SQL} - ${DUPLICATE}`,
  ],
  'replaced by its statement and parameters': [
    (_, value) => `Failed query: ${SQL}\nparams: 7,${value}`,
    `Failed query: ${SQL}`,
  ],
  'replaced by a text with a parameter': [
    (_, value) => `Key (name)=(${value}) exists`,
    'Key (name)=(?) exists',
  ],
};

const WAYS = {
  thrown(_error, text) {
    throw new Error(text);
  },
  'thrown with a cause'(cause, text) {
    throw new Error(text, { cause });
  },
  'written over its message'(error, message) {
    throw Object.assign(error, { message });
  },
  'set as the status': (_, message) => getActiveSpan().setStatus({ code: SpanStatusCode.ERROR, message }),
};

function attempt(work) {
  try {
    startActiveSpan('request', { root: true }, () => startActiveSpan('handler', work));
  } catch {
    // The spans have it.
  }
}

describe.each(Object.entries(TEXTS))('an error that is %s', (_name, [write, expected]) => {
  test.each(Object.entries(WAYS))('and %s is masked', (_way, deliver) => {
    const { spans, named } = registered();
    attempt(() => {
      const error = failQuery();
      deliver(error, write(error, SECRET));
    });
    expect(named('handler').status.message).toBe(expected);
    expect(JSON.stringify(spans())).not.toContain(SECRET);
    for (const { attributes } of named('handler').events)
      expect(attributes['exception.stacktrace']).toContain('errors.test.ts');
  });
});

test.each([
  ['as JSON', JSON.stringify],
  ['inspected', inspect],
  ['for its detail', ({ detail }) => detail],
])("PostgreSQL's further fields are masked in an error that is printed %s", (_name, print) => {
  const { spans, named } = registered();
  attempt(() => {
    const error = Object.assign(new Error('violates a constraint'), {
      detail: `Failing row contains (1, null, ${SECRET}).`,
      where: `COPY users, line 1: "it's ${SECRET}"`,
    });
    maskError(error, getActiveSpan());
    throw new Error(`Failed: ${print(error)}`);
  });
  expect(named('handler').status.message).toMatch(/^Failed: /);
  expect(JSON.stringify(spans())).not.toContain(SECRET);
});

test.each([
  ['itself', (error) => error],
  ['as a cause', (cause) => new Error('bad body', { cause })],
])("under instrument(), a JSON parser's error quotes nothing, thrown %s", (_name, wrap) => {
  const { spans, named } = instrumented();
  attempt(() => {
    try {
      JSON.parse(`{"a":${SECRET}}`);
    } catch (error) {
      throw wrap(error);
    }
  });
  expect(named('handler').events[0].attributes['exception.stacktrace']).toContain('Unexpected token ?');
  expect(JSON.stringify(spans())).not.toContain(SECRET);
});

test.each([
  ["Setting 'retries' is not valid JSON", "Setting 'retries' is not valid JSON"],
  [
    `Loading "flags" failed: Unexpected token 'h', "${SECRET}" is not valid JSON`,
    'Loading "flags" failed: Unexpected token ?',
  ],
])("the app's own words stay in: %s", (message, expected) => {
  const { named } = instrumented();
  attempt(() => {
    throw new Error(message);
  });
  expect(named('handler').status.message).toBe(expected);
});

test('no value survives, whatever it holds and however long it is', () => {
  const { spans } = registered();
  const noise = fc.string({
    unit: fc.constantFrom('"', "'", '\\', '\n', '»', ' ', 'a', '?', '$1', 'x'.repeat(300)),
    maxLength: 5,
  });
  const choices = [TEXTS, WAYS].map((table) => fc.constantFrom(...Object.values(table)));
  fc.assert(
    fc.property(noise, noise, ...choices, (before, after, [write], deliver) => {
      const value = before + SECRET + after;
      attempt(() => {
        const error = failQuery(value);
        deliver(error, write(error, value));
      });
      expect(JSON.stringify(spans().slice(-2))).not.toContain(SECRET);
    }),
    { numRuns: 1000 },
  );
  expect(warnings()).toEqual([]);
});

test('in another trace it is known by its identity, also deep among causes', () => {
  const { spans } = registered();
  const cause = startActiveSpan('other', () => failQuery());
  const error = new AggregateError([new Error('inner', { cause })], `all failed: ${cause.message}`);
  attempt(() => {
    getActiveSpan().recordException(error);
    getActiveSpan().setStatus({ code: SpanStatusCode.ERROR, message: error.message });
  });
  expect(spans()[1].status.message).toBe(`all failed: ${DUPLICATE}`);
  expect(JSON.stringify(spans())).not.toContain(SECRET);
});

test("on another SDK's span, the helpers mask an error that they know by its identity", () => {
  const exporter = new InMemorySpanExporter();
  const host = new TraceHost({
    provider: new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }),
  });
  const save = () => {
    throw new Error(`Failed query: ${SQL}\nparams: ${SECRET}`, { cause: failQuery() });
  };
  expect(() => host.startActiveSpan('caller', save)).toThrow(SECRET);
  const [{ status, events }] = exporter.getFinishedSpans();
  expect([status.message, events.length]).toEqual([`Failed query: ${SQL}`, 1]);
  expect(JSON.stringify(events)).not.toContain(SECRET);
});

test("other traces, other texts and the app's attributes are left as they are", () => {
  const { spans } = registered();
  let message;
  attempt(() => {
    ({ message } = failQuery(SECRET, (value) => `No such coupon as '${value}'`));
    getActiveSpan().setAttribute('app.error', message);
    throw new Error('out of stock');
  });
  attempt(() => WAYS.thrown(undefined, message));
  expect(spans().map(({ status }) => status.message)).toEqual([
    'out of stock',
    'out of stock',
    message,
    message,
  ]);
  expect(spans()[0].attributes['app.error']).toBe(message);
});

test('an unrelated error is searched as often after 10,000 masked ones as after one', () => {
  registered();
  const countSearches = () => {
    let searches = 0;
    const counted = Object.getOwnPropertyDescriptors(String.prototype);
    for (const name of ['indexOf', 'includes'])
      String.prototype[name] = function (...args) {
        searches++;
        return counted[name].value.apply(this, args);
      };
    try {
      attempt(() => WAYS.thrown(undefined, 'out of stock'));
    } finally {
      for (const name of ['indexOf', 'includes']) String.prototype[name] = counted[name].value;
    }
    return searches;
  };
  attempt(() => failQuery());
  countSearches();
  const before = countSearches();
  const kept = Array.from({ length: 10_000 }, (_, index) =>
    startActiveSpan('other', () => failQuery(`value ${index}`)),
  );
  expect([countSearches(), kept.length]).toEqual([before, 10_000]);
});

test('a long error is recorded with its start and its frames', () => {
  const error = new RangeError('x'.repeat(1e6));
  expect(boundError(error)).toMatchObject({
    constructor: RangeError,
    message: 'x'.repeat(4096),
    stack: expect.stringMatching(/^RangeError: x{4096}\n {4}at .*errors\.test\.ts/),
  });
  expect(boundError(error)).toBe(boundError(error));
});

test.each([
  [`/a?b=1&next=https://me:${SECRET}${'x'.repeat(9000)}@host`, '/a?b=1'],
  [`/a?next=${'x'.repeat(9000)}`, '/a'],
  [`/a/${'x'.repeat(9000)}?b=1`, '/a/'],
])('a long URL ends before the part that crosses the limit (%#)', (target, recorded) => {
  expect(maskUrl('http://host', target)).toBe(`http://host${recorded}`);
});

/** Fails a query whose parameters an ORM then lists. */
function failWithParameters(values) {
  const cause = new Error('deadlock detected');
  failStatement(cause, values);
  throw new Error(`Failed query: ${SQL}\nparams: ${values}`, { cause });
}

test('the parameters after one that holds a stack trace are masked too', () => {
  const { spans, named } = registered();
  attempt(() => failWithParameters([new Error('stored').stack, 4111111111111111]));
  expect(JSON.stringify(spans())).not.toContain('4111111111111111');
  expect(named('handler').events[0].attributes['exception.stacktrace']).toMatch(
    /errors\.test\.ts.*\nCaused by: Error: deadlock detected\n {4}at /s,
  );
});

test('a short value does not uncover a longer text that begins with it', () => {
  const { spans } = registered();
  const values = ['insert', 'alice', `alice says ${SECRET} ${'x'.repeat(300)}`];
  for (const text of [SQL.replace('$1', '4111111111111111'), `Key (bio)=(${values[2]}) exists`])
    attempt(() => {
      failStatement(new Error('failed'), values);
      throw new Error(text);
    });
  expect(JSON.stringify(spans())).not.toMatch(/hunter2|4111111111111111/);
});

test.each([
  ['values', `${SECRET} `.repeat(8000), 200],
  ['values between frames', `${SECRET}\n at a:1:1\n`.repeat(3000), 2000],
])('of a text that is full of %s, only the start is worked through', (_name, text, limit) => {
  const { named } = registered();
  attempt(() => WAYS['set as the status'](failQuery(), text));
  const { message } = named('handler').status;
  expect(message).toMatch(/^\?/);
  expect(message).not.toContain(SECRET);
  expect(message.length).toBeLessThan(limit);
});

test("a warning about a part that has thrown has nothing private from the part's error", () => {
  startMasking();
  warnFault('The sampler', new Error('No plan for ann@shop.example'));
  expect(warnings()).toEqual([expect.stringMatching(/The sampler failed: No plan for REDACTED$/)]);
});
