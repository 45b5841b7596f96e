// The span of a call to AWS. Of its input, only the name of a queue, a topic, a table, a bucket or a function is recorded.
import type { Attributes, Link } from '@opentelemetry/api';
import { label, type ModelAnswer, type SpanRule } from '../../../instrument.js';
import { type Input, type Message, RECEIVE, SENDS } from './messages.js';

export interface AwsCall {
  /** Such as `SQS` and `SendMessage`, and the two with a dot between them. */
  service: string;
  method: string;
  name: string;
  input: Input | undefined;
  /** These two are known once the SDK has resolved them. */
  url?: URL;
  region?: unknown;
  /** Set when `ignoreOutgoing` has asked for the URL too early. */
  awaitsUrl?: boolean;
  /** Whether a routine call has failed, or has brought messages. */
  isNotable?: boolean;
  /** To the senders of the messages that it has brought. */
  links?: Link[];
  /** Only for a call to a model. */
  answer?: ModelAnswer;
}

export interface Answer {
  $metadata?: { requestId?: string; extendedRequestId?: string; httpStatusCode?: number };
  MessageId?: string;
  Messages?: Message[];
  name?: string;
}

function messagingAttributes({ service, name, input }: AwsCall): Attributes | undefined {
  if (name !== RECEIVE && !SENDS.has(name)) return undefined;
  const operation = name === RECEIVE ? 'receive' : 'send';
  const field = SENDS.get(name);
  const address = label(input?.QueueUrl ?? input?.TopicArn);
  const last = address?.split(/[/:]/).at(-1) ?? '';
  const destination = label(last, true);
  return {
    'messaging.system': service === 'SQS' ? 'aws_sqs' : 'aws.sns',
    'messaging.operation.name': operation,
    'messaging.operation.type': operation,
    'messaging.destination.name': destination,
    'messaging.batch.message_count': field && input?.[field]?.length,
    [service === 'SQS' ? 'aws.sqs.queue.url' : 'aws.sns.topic.arn']:
      destination === last && !/[@?]/.test(address ?? '') ? address : undefined,
  };
}

function tablesOf({ TableName, RequestItems, TransactItems }: Input): string[] | undefined {
  const items: Record<string, Input>[] = Array.isArray(TransactItems) ? TransactItems : [];
  const inItems = items.flatMap((item) => Object.values(item ?? {}).map((action) => action?.TableName));
  const names = new Set([TableName, ...Object.keys(RequestItems ?? {}), ...inItems]);
  const tables = [...names].flatMap((name) => label(name) ?? []);
  return tables.length > 0 ? tables : undefined;
}

const BY_SERVICE: Record<string, (call: AwsCall) => Attributes | undefined> = {
  SQS: messagingAttributes,
  SNS: messagingAttributes,
  S3: ({ input }) => ({ 'aws.s3.bucket': label(input?.Bucket) }),
  DynamoDB({ method, input = {} }) {
    const tables = tablesOf(input);
    return {
      'db.system.name': 'aws.dynamodb',
      'db.operation.name': method,
      'db.collection.name': tables?.length === 1 ? tables[0] : undefined,
      'aws.dynamodb.table_names': tables,
    };
  },
  Lambda: ({ method, input }) =>
    method.startsWith('Invoke')
      ? { 'faas.invoked_name': label(input?.FunctionName), 'faas.invoked_provider': 'aws' }
      : undefined,
};

/** A consumer's polls, heartbeats and acknowledgements, which outside a trace have a span only when they are notable. */
export function isRoutine({ name }: AwsCall): boolean {
  return /^SQS\.(ReceiveMessage|(ChangeMessageVisibility|DeleteMessage)(Batch)?)$/.test(name);
}

export const hostOf = ({ url }: AwsCall): string | undefined => url?.hostname.replace(/^\[|\]$/g, '');

export const CALL = {
  kind: 'CLIENT',
  url(call): string | undefined {
    call.awaitsUrl = call.url === undefined && call.awaitsUrl === undefined;
    return call.url?.href;
  },
  skip: (call, isInTrace) => call.awaitsUrl === true || (!isInTrace && !call.isNotable && isRoutine(call)),
  describe: (call) => ({
    name: call.name,
    attributes: {
      'rpc.system.name': 'aws-api',
      'rpc.method': `${call.service}/${call.method}`,
      ...BY_SERVICE[call.service]?.(call),
    },
  }),
  // A service repeats the values that it refuses, often without quotes, so only its code stays. The errors of a
  // connection have `$metadata` too, but no status.
  maskError: (error) =>
    (error as Answer).$metadata?.httpStatusCode === undefined
      ? undefined
      : (label((error as Answer).name) ?? '?'),
  onEnd(span, call, error, result): void {
    const answer = (error ?? result) as Answer | undefined;
    const { url } = call;
    span.setAttributes({
      'server.address': hostOf(call),
      'server.port': url && Number(url.port || (url.protocol === 'http:' ? 80 : 443)),
      'cloud.region': label(call.region),
      'aws.request_id': label(answer?.$metadata?.requestId),
      'aws.extended_request_id': label(answer?.$metadata?.extendedRequestId),
    });
    if (error !== undefined) {
      // The service's code for the error. Its class may be a general one, or minified.
      if (answer?.name !== 'Error') span.setAttributes({ 'error.type': label(answer?.name) });
    } else if (SENDS.has(call.name)) span.setAttributes({ 'messaging.message.id': label(answer?.MessageId) });
    else if (call.name === RECEIVE) {
      span.setAttribute('messaging.batch.message_count', answer?.Messages?.length ?? 0);
      span.addLinks(call.links ?? []);
    }
  },
} satisfies SpanRule<AwsCall>;

const SEND: SpanRule<AwsCall> = { ...CALL, kind: 'PRODUCER' };
const QUERY: SpanRule<AwsCall> = { ...CALL, isDatabase: true };

export function ruleFor({ service, name }: AwsCall): SpanRule<AwsCall> {
  return SENDS.has(name) ? SEND : service === 'DynamoDB' ? QUERY : CALL;
}
