import { safeGet } from '../../../runtime/safe-get.js';
import { startTimer } from '../../../runtime/timers.js';
import type { Settings } from '../settings.js';
import {
  bodyTimeoutOf,
  failureOf,
  type HttpRequest,
  type Reply,
  type Sending,
  type Transport,
} from './transport.js';

async function readBody(response: Response, settings: Settings): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array[] = [];
  const read = async (): Promise<boolean> => {
    let size = 0;
    for await (const chunk of response.body ?? []) {
      size += chunk.length;
      if (size > settings.maxResponseBytes) return false;
      chunks.push(chunk);
    }
    return true;
  };
  // For a body that breaks off or stalls, the status alone decides.
  const fits = await new Promise((resolve) => {
    const timer = startTimer(bodyTimeoutOf(settings.timeoutMillis), () => resolve(true));
    read()
      .then(resolve, () => resolve(true))
      .finally(() => clearTimeout(timer));
  });
  return fits ? Buffer.concat(chunks) : undefined;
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
      .catch((error): Reply => failureOf(safeGet(error, 'cause') ?? error))
      .then((reply) => {
        if (controller.signal.aborted) return;
        // Lets go of a body that is still open.
        controller.abort();
        onReply(reply);
      });
    // `fetch` does not tell, so a request that hangs counts as written, and one that failed as not.
    return { cancel: () => controller.abort(), isWritten: () => !controller.signal.aborted };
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
      body: await readBody(response, this.settings),
    };
  }
}
