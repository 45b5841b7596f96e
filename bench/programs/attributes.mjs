// Eight kinds of span, each with its own keys: five attributes known at the start, and five set later.

const KEY_SETS = [
  'http.request.method url.path url.scheme server.address server.port http.route http.response.status_code client.address user_agent.original http.request.resend_count',
  'db.system.name db.namespace db.query.text db.operation.name network.peer.port db.collection.name db.response.returned_rows db.query.summary network.peer.address db.operation.batch.size',
  'messaging.system messaging.destination.name messaging.operation.name messaging.message.id messaging.kafka.offset messaging.client.id messaging.message.body.size messaging.consumer.group.name messaging.operation.type messaging.batch.message_count',
  'rpc.system rpc.service rpc.method network.transport network.local.port rpc.message.type rpc.grpc.status_code network.type network.protocol.name rpc.message.id',
  'cache.system cache.key cache.operation cache.region cache.ttl cache.tier cache.item.size cache.node cache.result cache.attempts',
  'user.id user.role session.id tenant.id cart.items cart.currency cart.total payment.method payment.provider payment.attempts',
  'faas.name faas.trigger faas.invocation_id cloud.region faas.max_memory faas.version faas.duration cloud.provider cloud.platform faas.retries',
  'file.name file.path file.extension file.mode file.size file.directory file.inode file.owner.name file.group.name file.links',
];

const valueAt = (index, set) =>
  [4, 6, 9].includes(index) ? 200 + 37 * index + set : `value-${set}-${index}-of-a-span`;

export const SHAPES = KEY_SETS.map((keys, set) => {
  // Through an object, so that keys are interned and values flat, as those in source code are.
  const entries = Object.entries(
    JSON.parse(
      JSON.stringify(Object.fromEntries(keys.split(' ').map((key, index) => [key, valueAt(index, set)]))),
    ),
  );
  return {
    entries,
    atStart: Object.fromEntries(entries.slice(0, 5)),
    keys: entries.slice(5).map(([key]) => key),
    values: entries.slice(5).map(([, value]) => value),
  };
});

const UNIQUE = JSON.parse(
  JSON.stringify(Array.from({ length: 1021 }, (_, index) => `order-${1e8 + index * 7919}-eu`)),
);

/** As in real spans, most values repeat, and some do not: here two strings and a number. */
export function tenAttributeSpan(tracer, index) {
  const { atStart, keys, values } = SHAPES[index & 7];
  const span = tracer.startSpan('operation', { attributes: atStart });
  span.setAttribute(keys[0], UNIQUE[index % 1021]);
  span.setAttribute(keys[1], values[1]);
  span.setAttribute(keys[2], UNIQUE[(index * 3) % 1021]);
  span.setAttribute(keys[3], values[3]);
  span.setAttribute(keys[4], index);
  span.end();
}

/** Like `tenAttributeSpan`, with the entries that `vary(entries, variant)` makes of a kind's usual ones. */
function variedSpans(vary) {
  const variants = Array.from({ length: 1021 }, (_, variant) => {
    const entries = vary(SHAPES[variant & 7].entries, variant);
    return { attributes: Object.fromEntries(entries.slice(0, 5)), later: entries.slice(5) };
  });
  return (tracer, index) => {
    const { attributes, later } = variants[index % variants.length];
    const span = tracer.startSpan('operation', { attributes });
    for (const entry of later) span.setAttribute(entry[0], entry[1]);
    span.end();
  };
}

const withNewValues = (entries, variant) =>
  entries.map(([key, usual], index) => [
    key,
    typeof usual === 'number' ? usual + variant : UNIQUE[(variant + index) % UNIQUE.length],
  ]);

export const changingSpans = () => variedSpans(withNewValues);

/** The values change too. */
export function shuffledSpans() {
  let seed = 1;
  const random = () => (seed = (seed * 48_271) % 2_147_483_647);
  return variedSpans((entries, variant) => {
    const left = withNewValues(entries, variant);
    return entries.map(() => left.splice(random() % left.length, 1)[0]);
  });
}
