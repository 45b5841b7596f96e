// The context in the headers of the messages that are sent. Those are copied, since they are the app's.
import { type HeaderChanges, messageHeaders, type Operation, overlay } from '../../../instrument.js';
import { type Message, type Sending, serverOf, type Topic } from './spans.js';

/** A broker's default limit for one partition's batch was this, and is a little more today. */
const BATCH_BYTES = 1_000_000;
/** At least what a batch, a record and a header take beside their texts. */
const FRAMING = { batch: 100, record: 24, header: 4 };

function sizeOf(value: unknown): number {
  return typeof value === 'string' || ArrayBuffer.isView(value) ? Buffer.byteLength(value as string) : 0;
}

/** Any two messages may share a partition, and none may shrink when it is compressed. */
function roomBeside(messages: Message[], isCompressed: boolean): number {
  let size = FRAMING.batch;
  for (const { key, value, headers } of messages) {
    // Only a broker whose limit was raised takes this one.
    if (!isCompressed && sizeOf(value) > 1.1 * BATCH_BYTES) return 1024;
    size += FRAMING.record + sizeOf(key) + sizeOf(value);
    for (const name in headers)
      for (const one of [headers[name]].flat()) size += 2 * FRAMING.header + sizeOf(name) + sizeOf(one);
  }
  return BATCH_BYTES - size;
}

function withChanges(own: Message, changes: HeaderChanges | undefined): Message {
  if (changes === undefined) return own;
  const headers = { ...own.headers, ...changes };
  for (const name in changes) if (changes[name] === undefined) delete headers[name];
  return { ...own, headers };
}

/** What kafkajs refuses stays as it is, so that the app gets the same error. */
export function withContext(operation: Operation<Sending>, isCompressed: boolean): Topic[] | undefined {
  const { client, topics, messages } = operation.event;
  const isValid = (one: Message): boolean =>
    one?.value !== undefined && (one.headers === undefined || Object(one.headers) === one.headers);
  if (messages.length === 0 || !messages.every(isValid)) return undefined;
  const changes = messageHeaders(
    operation,
    messages.map(({ headers }) => headers),
    {
      hosts: [serverOf(client).host],
      bytes: roomBeside(messages, isCompressed),
      bytesPerHeader: FRAMING.header,
    },
  );
  let index = 0;
  return topics.map((topic) =>
    Array.isArray(topic?.messages)
      ? overlay(topic, { messages: topic.messages.map((own) => withChanges(own, changes[index++])) })
      : topic,
  );
}
