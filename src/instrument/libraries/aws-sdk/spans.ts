// The span of a call to AWS. Of its input, only the name of a queue or topic is recorded.
import type { Attributes } from '@opentelemetry/api';
import { safeGet } from '../../../runtime/safe-get.js';
import { nameOf } from '../../conventions/messaging.js';
import { type Peer, peerAt, peerAttributes, rpcAttributes } from '../../conventions/rpc.js';
import type { Settled, SpanRule } from '../../library.js';
import { type Input, RECEIVE, SENDS } from './messages.js';

export interface AwsCall extends Settled {
  /** Such as `SQS.SendMessage`. */
  name: string;
  input: Input | undefined;
  /** These two are known once the SDK has resolved them. */
  url?: URL;
  region?: unknown;
}

interface Answer {
  $metadata?: { requestId?: string };
  MessageId?: string;
  Messages?: unknown[];
  name?: string;
}

export function peerOf({ url }: AwsCall): Peer | undefined {
  return url && peerAt(url.host, url.protocol === 'http:' ? 80 : 443);
}

function messagingAttributes({ name, input }: AwsCall): Attributes | undefined {
  if (name !== RECEIVE && !SENDS.has(name)) return undefined;
  const operation = name === RECEIVE ? 'receive' : 'send';
  const field = SENDS.get(name);
  return {
    'messaging.system': name.startsWith('SQS') ? 'aws_sqs' : 'aws.sns',
    'messaging.operation.name': operation,
    'messaging.operation.type': operation,
    'messaging.destination.name': nameOf(
      nameOf(input?.QueueUrl ?? input?.TopicArn)
        ?.split(/[/:]/)
        .at(-1),
    ),
    'messaging.batch.message_count': field && input?.[field]?.length,
  };
}

/** A consumer's polls, heartbeats and acknowledgements, which outside a trace have a span only when they fail. */
export function isRoutine({ name }: AwsCall): boolean {
  return /^SQS\.(ReceiveMessage|(ChangeMessageVisibility|DeleteMessage)(Batch)?)$/.test(name);
}

/** The SDK also gives the errors of a connection `$metadata`, but no status. */
function isFromService(error: Answer | undefined): boolean {
  return safeGet(error?.$metadata, 'httpStatusCode') !== undefined;
}

const CALL: SpanRule<AwsCall> = {
  kind: 'CLIENT',
  skip: (call, isInTrace) => !isInTrace && call.error === undefined && isRoutine(call),
  name: ({ name }) => name,
  attributes: (call) => ({
    ...rpcAttributes('aws-api', call.name.replace('.', '/'), undefined),
    ...messagingAttributes(call),
  }),
  urlOf: ({ url }) => url?.href,
  // A service repeats the values that it refuses, often without quotes, so only its code stays.
  maskError: (error) =>
    isFromService(error as Answer | undefined) ? (nameOf((error as Answer).name) ?? '?') : undefined,
  onEnd(span, call): void {
    const error = call.error as Answer | undefined;
    const answer = error ?? (call.result as Answer | undefined);
    span.setAttributes({
      ...peerAttributes(peerOf(call)),
      'cloud.region': nameOf(call.region),
      'aws.request_id': nameOf(answer?.$metadata?.requestId),
    });
    if (error === undefined) {
      if (SENDS.has(call.name)) span.setAttributes({ 'messaging.message.id': nameOf(answer?.MessageId) });
      if (call.name === RECEIVE)
        span.setAttribute('messaging.batch.message_count', answer?.Messages?.length ?? 0);
    } else if (error.name !== 'Error') {
      // The service's code for the error. Its class may be a general one, or minified.
      span.setAttributes({ 'error.type': nameOf(error.name) });
    }
  },
};

const SEND: SpanRule<AwsCall> = { ...CALL, kind: 'PRODUCER' };

export function ruleFor({ name }: AwsCall): SpanRule<AwsCall> {
  return SENDS.has(name) ? SEND : CALL;
}
