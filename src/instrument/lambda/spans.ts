// What the span of an invocation says, and whose trace it continues. Nothing of the event's content is recorded.
import type { Attributes } from '@opentelemetry/api';
import { markStatusFailed } from '../../trace/failure.js';
import { label } from '../conventions/label.js';
import type { SpanDescription, SpanRule } from '../library.js';

type Fields = Record<string, unknown>;

/** A message of SQS or of SNS. */
interface QueueRecord {
  eventSource?: string;
  eventSourceARN?: string;
  messageAttributes?: Fields;
  Sns?: { TopicArn?: string; MessageAttributes?: Fields };
}

/** The members of API Gateway's two formats, which a load balancer and a function's URL use too. */
interface LambdaEvent {
  httpMethod?: string;
  resource?: string;
  routeKey?: string;
  requestContext?: { http?: { method?: string } };
  headers?: Fields;
  multiValueHeaders?: Fields;
  Records?: QueueRecord[];
}

export interface LambdaContext {
  functionName?: string;
  awsRequestId?: string;
  invokedFunctionArn?: string;
  clientContext?: { custom?: Fields; Custom?: Fields };
  getRemainingTimeInMillis?(): number;
}

export interface Invocation {
  event: LambdaEvent | null | undefined;
  context: LambdaContext;
  isFirst: boolean;
}

function methodOf({ event }: Invocation): string | undefined {
  const method = event?.httpMethod ?? event?.requestContext?.http?.method;
  return typeof method === 'string' ? method : undefined;
}

function describe({ context, isFirst }: Invocation, more: Attributes): SpanDescription {
  const arn = label(context.invokedFunctionArn);
  const attributes = {
    'faas.invocation_id': label(context.awsRequestId),
    'faas.coldstart': isFirst,
    'aws.lambda.invoked_arn': arn,
    'cloud.account.id': arn?.split(':')[4],
    ...more,
  };
  return { name: label(context.functionName) ?? 'handler', attributes };
}

function statusOf(invocation: Invocation, answer: unknown): number | undefined {
  const status = Number((answer as { statusCode?: unknown } | null | undefined)?.statusCode);
  return Number.isInteger(status) && methodOf(invocation) !== undefined ? status : undefined;
}

const CALL: SpanRule<Invocation> = {
  kind: 'SERVER',
  describe(invocation) {
    const method = methodOf(invocation);
    if (method === undefined) return describe(invocation, { 'faas.trigger': 'other' });
    const { routeKey, resource } = invocation.event as LambdaEvent;
    const route = label(routeKey)?.split(' ')[1] ?? label(resource);
    return describe(invocation, {
      'faas.trigger': 'http',
      'http.request.method': label(method),
      'http.route': route,
    });
  },
  extractFrom(invocation) {
    const { event, context } = invocation;
    if (methodOf(invocation) !== undefined) return event?.headers ?? event?.multiValueHeaders;
    return context.clientContext?.custom ?? context.clientContext?.Custom;
  },
  onEnd(span, invocation, error, answer): void {
    const status = statusOf(invocation, answer);
    if (status === undefined) return;
    span.setAttribute('http.response.status_code', status);
    if (status >= 500 && error === undefined) markStatusFailed(span, String(status));
  },
};

function textsOf({ messageAttributes, Sns }: QueueRecord): Fields {
  const attributes = Object.entries(messageAttributes ?? Sns?.MessageAttributes ?? {}) as [string, Fields][];
  return Object.fromEntries(attributes.map(([name, one]) => [name, one?.stringValue ?? one?.Value]));
}

const BATCH: SpanRule<Invocation> = {
  kind: 'CONSUMER',
  describe(invocation) {
    const records = invocation.event?.Records ?? [];
    const { Sns, eventSourceARN } = records[0] as QueueRecord;
    return describe(invocation, {
      'faas.trigger': 'pubsub',
      'messaging.system': Sns ? 'aws.sns' : 'aws_sqs',
      'messaging.operation.name': 'process',
      'messaging.operation.type': 'process',
      'messaging.destination.name': label(label(Sns?.TopicArn ?? eventSourceARN)?.split(':')[5], true),
      'messaging.batch.message_count': records.length,
    });
  },
  linksFrom: ({ event }) => (event?.Records ?? []).map((record) => textsOf(record ?? {})),
};

export function ruleFor({ event }: Invocation): SpanRule<Invocation> {
  const first = Array.isArray(event?.Records) ? event.Records[0] : undefined;
  return first?.eventSource === 'aws:sqs' || first?.Sns ? BATCH : CALL;
}
