// The SDK of the Model Context Protocol. Clients and servers share one class, and either can send a request.
import {
  attached,
  bindTo,
  type Call,
  defineLibrary,
  fewNames,
  insideRequest,
  label,
  leaveStandardOutput,
  type Operation,
  outsideTrace,
  runIn,
  type SpanDescription,
  type SpanRule,
  tracedRequest,
} from '../../instrument.js';

interface Request {
  method: string;
  params?: { name?: unknown; _meta?: Record<string, unknown> };
}

type Handler = (request: Request, extra: object) => unknown;

interface Protocol {
  _requestHandlers: Map<string, Handler>;
  fallbackRequestHandler?: Handler;
  /** These two are in the second version, which makes its own spans under the option `openTelemetry`. */
  _instrumentation?: unknown;
  _resolveRequestHandler?(method: string): Handler | undefined;
  /** Only a client's HTTP transport has a URL. */
  _transport?: { _url?: URL };
}

interface Exchange {
  request: Request;
  url?: URL | undefined;
  /** Anyone can send any method, so only one with a handler names a span. */
  isUnknown?: boolean;
}

const METHOD_NOT_FOUND = { name: 'McpError', code: -32601 };
/** A tool's failure is a result, whose text is for the model. */
const TOOL_ERROR = { name: 'tool_error', code: 'tool_error', message: 'The tool has answered with an error' };

const spanNames = fewNames();

function describe({ request: { method: given, params }, url, isUnknown }: Exchange): SpanDescription {
  const method = isUnknown ? '_OTHER' : label(given);
  const tool = method === 'tools/call' ? label(params?.name, true) : undefined;
  const prompt = method === 'prompts/get' ? label(params?.name, true) : undefined;
  const subject = tool ?? prompt;
  return {
    name: isUnknown ? 'mcp' : (subject && spanNames(`${method} ${subject}`)) || (method ?? 'mcp'),
    attributes: {
      'mcp.method.name': method,
      'gen_ai.operation.name': tool && 'execute_tool',
      'gen_ai.tool.name': tool,
      'gen_ai.prompt.name': prompt,
      'server.address': url?.hostname,
      'server.port': url && (Number(url.port) || (url.protocol === 'http:' ? 80 : 443)),
    },
  };
}

/** The protocol's errors quote arguments and URIs, or pass on the words of another process. */
function maskError(error: unknown): string | undefined {
  const { name, code } = error as { name?: unknown; code?: unknown };
  if ((name === 'SdkError' || name === 'SdkHttpError') && /^[A-Z_]{1,64}$/.test(String(code)))
    return `MCP error ${code}`;
  return name === 'McpError' || (name === 'ProtocolError' && typeof code === 'number')
    ? `MCP error ${Number(code)}`
    : undefined;
}

const CLIENT: SpanRule<Exchange> = {
  kind: 'CLIENT',
  describe,
  skip: ({ request }, isInTrace) => request.method === 'ping' && !isInTrace,
  failure: (error, result) => ((result as { isError?: unknown } | undefined)?.isError ? TOOL_ERROR : error),
  maskError,
};
const SENT: SpanRule<Exchange> = { ...CLIENT, url: ({ url }) => url?.href };
const SERVED: SpanRule<Exchange> = {
  ...CLIENT,
  kind: 'SERVER',
  extractFrom: ({ request }) => request.params?._meta,
};
const IN_REQUEST = insideRequest(['mcp.method.name', 'gen_ai.tool.name', 'gen_ai.prompt.name'], {
  ...CLIENT,
  kind: 'INTERNAL',
});

/** `at` is the place of the request among the arguments. Its result's schema and its options follow. */
const sendFrom =
  (at: number) =>
  (call: Call<Protocol>): void => {
    const { self, args } = call;
    if (self._instrumentation !== undefined) return;
    const [request, , options] = args.slice(at) as [Request, unknown, { onprogress?: unknown } | undefined];
    const url = self._transport?._url;
    const operation = call.start(SENT, { request, url });
    call.context = operation.context;
    call.after((result) => operation.endWith(result));
    if (options?.onprogress) args[at + 2] = { ...options, onprogress: bindTo(options.onprogress) };
    const own = request.params?._meta;
    if (own?.traceparent !== undefined) return;
    const headers = operation.headers([url?.hostname ?? 'localhost'], own?.baggage);
    if (Object.keys(headers).length > 0)
      args[at] = { ...request, params: { ...request.params, _meta: { ...own, ...headers } } };
  };

/** By the second argument of their handlers. */
const operations = attached<object, Operation>();

/** `_onrequest` looks its handler up at once, and calls it later. So ours stands in the table for this call only. */
function receive(call: Call<Protocol>): void {
  const { self, args, tracer } = call;
  const [request, arrival] = args as [Request, { requestInfo?: unknown; request?: unknown } | undefined];
  if (self._instrumentation !== undefined) return;
  const { _requestHandlers: handlers } = self;
  const isOverHttp = (arrival?.requestInfo ?? arrival?.request) !== undefined;
  const rule = isOverHttp && tracedRequest() !== undefined ? IN_REQUEST : SERVED;
  // On other transports, the active context is that of whoever connected.
  if (!isOverHttp) call.context = outsideTrace();
  const own = handlers.get(request.method);
  const handler = self._resolveRequestHandler?.(request.method) ?? own ?? self.fallbackRequestHandler;
  if (handler === undefined) {
    call.start(rule, { request, isUnknown: true }).end(METHOD_NOT_FOUND);
    return;
  }
  handlers.set(request.method, (given, extra) => {
    const operation = tracer.start(rule, { request });
    operations.set(extra, operation);
    return operation.endWith(runIn(operation.context, async () => handler(given, extra)));
  });
  const restore = (result: unknown): unknown => {
    if (own === undefined) handlers.delete(request.method);
    else handlers.set(request.method, own);
    return result;
  };
  call.after(restore, restore);
}

function leaveTrace(call: Call): void {
  call.context = outsideTrace();
}

/** `McpServer` turns what a tool throws into a result. */
function runTool(call: Call): void {
  const operation = operations.get(call.args[2] as object);
  call.after((result) =>
    (result as Promise<unknown>).catch((error) => {
      operation?.fail(error);
      throw error;
    }),
  );
}

const STDIO = {
  'StdioServerTransport.prototype.start': ({ self }: Call<{ _stdout?: unknown }>) =>
    self._stdout === process.stdout && leaveStandardOutput(),
};

/** The client's package and the server's each have a copy of this class. */
const PROTOCOL_2 = {
  'Protocol.prototype._requestWithSchemaViaCodec': sendFrom(1),
  'Protocol.prototype._onrequest': receive,
  'Protocol.prototype._onnotification': leaveTrace,
};

export default [
  defineLibrary({
    package: '@modelcontextprotocol/sdk',
    versions: { since: '1.24' },
    files: {
      'dist/{esm,cjs}/shared/protocol.js': {
        'Protocol.prototype.request': sendFrom(0),
        'Protocol.prototype._onrequest': receive,
        'Protocol.prototype._onnotification': leaveTrace,
      },
      'dist/{esm,cjs}/server/mcp.js': { 'McpServer.prototype.executeToolHandler': runTool },
      'dist/{esm,cjs}/server/stdio.js': STDIO,
    },
    maskError,
  }),
  defineLibrary({
    package: '@modelcontextprotocol/server',
    versions: { since: '2' },
    files: {
      'dist/index.{cjs,mjs}': {
        ...PROTOCOL_2,
        'McpServer.prototype.executeToolHandler': runTool,
      },
      'dist/stdio.{cjs,mjs}': STDIO,
    },
  }),
  defineLibrary({
    package: '@modelcontextprotocol/client',
    versions: { since: '2' },
    files: { 'dist/index.{cjs,mjs}': PROTOCOL_2 },
    maskError,
  }),
];
