/**
 * For each library that makes spans, a part of one of its messages, by which it is recognised in a minified bundle.
 * Versions that are traced through their channels lack it. `_` stands for a space, since a bundle may hold this list too.
 */
export const BUNDLE_MARKS: Record<string, string> = {
  express: 'No_default_engine_was_specified',
  koa: 'non-error_thrown:_',
  hono: 'This_context_has_no_FetchEvent',
  hapi: 'Cannot_specify_address_when_autoListen',
  'nestjs-core': 'Nest_application_successfully_started',
  'nestjs-microservices': 'no_matching_message_handler_defined_in',
  pg: 'Client_has_already_been_connected._You',
  postgres: 'Postgres.js_:_Unknown_Auth',
  mysql2: 'Compiled_text_protocol_row_parser',
  mariadb: 'Previous_possible_leak_connection',
  sqlite: 'In-memory/temporary_databases_cannot',
  ioredis: 'Requires_at_least_one_sentinel',
  redis: 'All_the_root_nodes_are_unavailable',
  mongodb: 'MongoClient_must_be_connected',
  prisma: 'Skip_instance_can_not_be_constructed',
  graphql: 'Must_provide_valid_Document_AST',
  'graphql-yoga': 'Parsing_request_to_extract_GraphQL',
  grpc: 'Deadline_passed_without_connectivity',
  trpc: 'No_result_from_middlewares_-',
  mcp: 'response_for_an_unknown_message_ID',
  'socket.io': 'transport_not_writable_-_buffering',
  bullmq: 'No_function_is_exported_in_processor',
  bull: 'Missing_process_handler_for_job_type',
  'aws-sdk': 'Could_not_load_credentials_from_any_providers',
  amqplib: 'Expected_headers_frame_after_delivery',
  kafkajs: 'Failed_to_connect:_brokers_should',
  openai: 'new_OpenAI({_apiKey,_dangerously',
  'google-genai': 'Function_call_name_was_not_returned',
};
