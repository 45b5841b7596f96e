// The context in the attributes of SQS and SNS messages. Inputs are copied, since they are the app's.
import type { Tools } from '../../library.js';

interface MessageAttribute {
  DataType?: string;
  StringValue?: string;
  BinaryValue?: Uint8Array;
}

interface Message {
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
}

type Header = [name: string, value: string];

export const RECEIVE = 'SQS.ReceiveMessage';

/** The operations that send messages, each with the field that has its batch. */
export const SENDS = new Map<string, 'Entries' | 'PublishBatchRequestEntries' | undefined>([
  ['SQS.SendMessage', undefined],
  ['SQS.SendMessageBatch', 'Entries'],
  ['SNS.Publish', undefined],
  ['SNS.PublishBatch', 'PublishBatchRequestEntries'],
]);

const MAX_ATTRIBUTES = 10;
/** In bytes, of a message and of a batch. A queue may have either limit, so we take a call past neither. */
const SIZE_LIMITS = [262_144, 1_048_576];
const DATA_TYPE = 'String';
/** Left out when there is no room for all. */
const DISPENSABLE = ['baggage', 'tracestate'];

function sizeOf(parts: readonly (string | Uint8Array | undefined)[]): number {
  return parts.reduce<number>(
    (sum, part) => sum + (typeof part === 'string' ? Buffer.byteLength(part) : (part?.byteLength ?? 0)),
    0,
  );
}

function partsOf(message: Message): (string | Uint8Array | undefined)[] {
  const attributes = Object.entries(message.MessageAttributes ?? {}).flatMap(([name, value]) => [
    name,
    value?.DataType,
    value?.StringValue,
    value?.BinaryValue,
  ]);
  return [message.MessageBody, message.Message, message.Subject, ...attributes];
}

function withHeaders(messages: Message[], headers: Header[], tools: Tools): Message[] {
  const size = sizeOf(messages.flatMap(partsOf));
  let room = (SIZE_LIMITS.find((limit) => size <= limit) ?? 0) - size;
  const costOf = (some: Header[]): number => sizeOf(some.flatMap((header) => [...header, DATA_TYPE]));
  return messages.map((message) => {
    const own = message.MessageAttributes ?? {};
    if (tools.hasContext(own)) return message;
    const missing = headers.filter(([name]) => !(name in own));
    const fitting = [missing, missing.filter(([name]) => !DISPENSABLE.includes(name))].find(
      (some) => Object.keys(own).length + some.length <= MAX_ATTRIBUTES && costOf(some) <= room,
    );
    if (!fitting?.length) return message;
    room -= costOf(fitting);
    const added = fitting.map(([name, StringValue]) => [name, { DataType: DATA_TYPE, StringValue }]);
    return { ...message, MessageAttributes: { ...own, ...Object.fromEntries(added) } };
  });
}

/** The input of one of `SENDS`, with `headers` in each message that has room and no context yet. */
export function withContext(
  name: string,
  input: Input,
  headers: Record<string, string>,
  tools: Tools,
): Input {
  // Both services refuse an empty attribute.
  const entries = Object.entries(headers).filter(([, value]) => value !== '');
  // A text message or a push notification has no reader of a context.
  if (entries.length === 0 || !(input.QueueUrl ?? input.TopicArn)) return input;
  const field = SENDS.get(name);
  if (field === undefined) return withHeaders([input], entries, tools)[0] as Input;
  const batch = input[field];
  const isBatch = Array.isArray(batch) && batch.every(Boolean);
  return isBatch ? { ...input, [field]: withHeaders(batch, entries, tools) } : input;
}

/** SQS gives a receiver only the attributes that it asks for. */
export function askingFor(input: Input, names: readonly string[]): Input {
  const asked = input.MessageAttributeNames ?? [];
  if (!Array.isArray(asked) || asked.includes('All') || asked.includes('.*')) return input;
  return { ...input, MessageAttributeNames: [...new Set([...asked, ...names])] };
}
