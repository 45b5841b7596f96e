// The context in SQS and SNS messages, and in a Lambda function's `ClientContext`. Inputs are copied, since they are the app's.
import { messageHeaders, type Operation, traceHeaderNames } from '../../../instrument.js';

interface MessageAttribute {
  DataType?: string;
  StringValue?: string;
  BinaryValue?: Uint8Array;
}

export interface Message {
  MessageBody?: string;
  Message?: string;
  Subject?: string;
  MessageAttributes?: Record<string, MessageAttribute>;
}

export interface Input extends Message {
  QueueUrl?: string;
  TopicArn?: string;
  Entries?: Message[];
  PublishBatchRequestEntries?: Message[];
  MessageAttributeNames?: string[];
  ClientContext?: string;
  [other: string]: unknown;
}

export const RECEIVE = 'SQS.ReceiveMessage';

/** The operations that send messages, each with the field that has its batch. */
export const SENDS = new Map<string, 'Entries' | 'PublishBatchRequestEntries' | undefined>([
  ['SQS.SendMessage', undefined],
  ['SQS.SendMessageBatch', 'Entries'],
  ['SNS.Publish', undefined],
  ['SNS.PublishBatch', 'PublishBatchRequestEntries'],
]);

/** In bytes, of a message and of a batch. A queue may have either limit, so we take a call past neither. */
const SIZE_LIMITS = [262_144, 1_048_576];
const DATA_TYPE = 'String';
/** What fits into the 3,583 characters that a `ClientContext` may have in base64, less the braces of `custom`. */
const CLIENT_CONTEXT_BYTES = 2660;

function sizeOf({ MessageBody, Message, Subject, MessageAttributes }: Message): number {
  const parts: unknown[] = [MessageBody, Message, Subject];
  for (const [name, value] of Object.entries(MessageAttributes ?? {}))
    parts.push(name, value?.DataType, value?.StringValue, value?.BinaryValue);
  const bytesOf = (part: unknown): number =>
    typeof part === 'string' ? Buffer.byteLength(part) : ((part as Uint8Array | undefined)?.byteLength ?? 0);
  return parts.reduce((sum: number, part) => sum + bytesOf(part), 0);
}

function withAttributes(operation: Operation, messages: Message[], host: string | undefined): Message[] {
  const size = messages.reduce((sum, one) => sum + sizeOf(one), 0);
  const bytes = (SIZE_LIMITS.find((limit) => size <= limit) ?? 0) - size;
  const room = { hosts: [host], bytes, bytesPerHeader: DATA_TYPE.length, maxHeaders: 10 };
  const all = messageHeaders(
    operation,
    messages.map((one) => one.MessageAttributes),
    room,
  );
  return messages.map((message, index) => {
    const changes = Object.entries(all[index] ?? {});
    const MessageAttributes = { ...message.MessageAttributes };
    for (const [name, StringValue] of changes)
      if (StringValue === undefined) delete MessageAttributes[name];
      else MessageAttributes[name] = { DataType: DATA_TYPE, StringValue };
    return changes.length === 0 ? message : { ...message, MessageAttributes };
  });
}

/** One that Lambda would refuse stays as it is. */
function withClientContext(operation: Operation, input: Input, host: string | undefined): Input {
  const text = input.ClientContext ? Buffer.from(String(input.ClientContext), 'base64').toString() : '{}';
  let own: { custom?: object };
  try {
    own = JSON.parse(text);
  } catch {
    return input;
  }
  if (![own, own?.custom ?? {}].every((one) => one?.constructor === Object)) return input;
  const room = { hosts: [host], bytes: CLIENT_CONTEXT_BYTES - Buffer.byteLength(text), bytesPerHeader: 6 };
  const [changes = {}] = messageHeaders(operation, [own.custom], room);
  if (Object.keys(changes).length === 0) return input;
  const json = JSON.stringify({ ...own, custom: { ...own.custom, ...changes } });
  return { ...input, ClientContext: Buffer.from(json).toString('base64') };
}

/** SQS gives a receiver only the attributes that it asks for. */
function askingForContext(input: Input): Input {
  const asked = input.MessageAttributeNames ?? [];
  if (!Array.isArray(asked) || asked.includes('All') || asked.includes('.*')) return input;
  return { ...input, MessageAttributeNames: [...new Set([...asked, ...traceHeaderNames()])] };
}

/** The input to send for the call `name`. */
export function withContext(
  operation: Operation,
  name: string,
  input: Input,
  host: string | undefined,
): Input {
  if (name === RECEIVE) return askingForContext(input);
  if (name === 'Lambda.Invoke') return withClientContext(operation, input, host);
  // A text message or a push notification has no reader of a context.
  if (!SENDS.has(name) || !(input.QueueUrl ?? input.TopicArn)) return input;
  const field = SENDS.get(name);
  if (field === undefined) return withAttributes(operation, [input], host)[0] as Input;
  const batch = input[field];
  const isBatch = Array.isArray(batch) && batch.every(Boolean);
  return isBatch ? { ...input, [field]: withAttributes(operation, batch, host) } : input;
}
