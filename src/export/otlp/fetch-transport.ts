import { messageOf, peek } from '../../config/text.js';
import type { Settings } from './settings.js';
import type { HttpRequest, Reply, Sending, Transport } from './transport.js';

async function readBody(response: Response, maxBytes: number): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of response.body ?? []) {
      size += chunk.length;
      if (size > maxBytes) return undefined;
      chunks.push(chunk);
    }
  } catch {
    // The status has arrived, and sending an accepted batch again would only duplicate it.
  }
  return Buffer.concat(chunks);
}

/** Sends through the user's `fetch`, or the runtime's where that is all there is. */
export class FetchTransport implements Transport {
  constructor(
    private readonly url: URL,
    private readonly settings: Settings,
  ) {}

  send(request: HttpRequest, onReply: (reply: Reply) => void): Sending {
    const controller = new AbortController();
    this.post(request, controller.signal)
      .catch((error): Reply => ({ failure: messageOf(peek(error, 'cause') ?? error) }))
      .then((reply) => controller.signal.aborted || onReply(reply));
    return { cancel: () => controller.abort() };
  }

  private async post({ headers, body }: HttpRequest, signal: AbortSignal): Promise<Reply> {
    const send = this.settings.fetch ?? fetch;
    const response = await send(this.url.href, {
      method: 'POST',
      headers,
      body: body as Uint8Array<ArrayBuffer>,
      signal,
      redirect: 'manual',
    });
    const header = (name: string): string | undefined => response.headers?.get(name) ?? undefined;
    return {
      status: response.status,
      headers: { 'content-type': header('content-type'), 'retry-after': header('retry-after') },
      body: await readBody(response, this.settings.maxResponseBytes),
    };
  }
}
