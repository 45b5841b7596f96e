import { renderToString } from 'react-dom/server';
import { ServerRouter } from 'react-router';

export { reactRouterInstrumentations as instrumentations } from 'tracehost/frameworks';

export default function handleRequest(request, status, headers, context) {
  return new Response(renderToString(<ServerRouter context={context} url={request.url} />), {
    status,
    headers,
  });
}
