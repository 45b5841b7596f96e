// Well-known packages that we do not trace. Each has a line in the report, which says what to do.
import type { UntracedPackage } from '../../library-info.js';

const OVER_HTTP = {
  advice: 'its calls show only as HTTP requests. Wrap them in startActiveSpan(), or use defineLibrary()',
};
const MODEL_CLIENT = { advice: `${OVER_HTTP.advice}. Through the AI SDK, they have their model and tokens` };
const DATABASE = {
  advice: 'its queries have no spans. Wrap them in startActiveSpan(), or use defineLibrary()',
};
const MESSAGES = {
  advice: 'its messages have no spans and carry no context. Use inject() and extract(), or defineLibrary()',
};

export const UNTRACED: Record<string, UntracedPackage> = {
  'cassandra-driver': { official: 'cassandra-driver' },
  memcached: { official: 'memcached' },
  mysql: { official: 'mysql' },
  oracledb: { official: 'oracledb' },
  restify: { official: 'restify' },
  tedious: { official: 'tedious' },

  '@anthropic-ai/sdk': { ...MODEL_CLIENT, tracesItselfSince: '1.25' },
  '@elastic/elasticsearch': { ...OVER_HTTP, tracesItselfSince: '8.15' },
  'pg-boss': { ...MESSAGES, tracesItselfSince: '12.38' },

  '@google-cloud/pubsub': { advice: 'give its client the option enableOpenTelemetryTracing' },
  '@temporalio/client': { advice: 'add @temporalio/interceptors-opentelemetry to trace it' },
  '@feathersjs/feathers': {
    advice: 'its services have no routes. Set http.route on getRootSpan() in a hook',
  },
  '@langchain/core': { advice: 'its chains and tools have no spans. Wrap them in startActiveSpan()' },
  'graphql-jit': { advice: 'its compiled queries have no spans. Wrap them in startActiveSpan()' },
  'aws-sdk': { advice: 'the calls of version 2 show only as HTTP requests. Those of version 3 are traced' },

  '@google/generative-ai': MODEL_CLIENT,
  '@mistralai/mistralai': MODEL_CLIENT,
  'cohere-ai': MODEL_CLIENT,
  'groq-sdk': MODEL_CLIENT,
  ollama: MODEL_CLIENT,

  '@clickhouse/client': OVER_HTTP,
  '@opensearch-project/opensearch': OVER_HTTP,
  '@planetscale/database': OVER_HTTP,
  '@upstash/redis': OVER_HTTP,

  '@libsql/client': DATABASE,
  '@neondatabase/serverless': DATABASE,
  '@valkey/valkey-glide': DATABASE,
  couchbase: DATABASE,
  iovalkey: DATABASE,
  'neo4j-driver': DATABASE,
  sqlite3: DATABASE,

  '@azure/service-bus': MESSAGES,
  '@confluentinc/kafka-javascript': MESSAGES,
  '@nats-io/nats-core': MESSAGES,
  agenda: MESSAGES,
  'bee-queue': MESSAGES,
  'graphile-worker': MESSAGES,
  mqtt: MESSAGES,
  nats: MESSAGES,
  'node-rdkafka': MESSAGES,
};
