import type { Toolkit } from '../engine/toolkit.js';
import type { LibraryName } from '../options.js';
import { httpClient } from './client.js';
import { http2Server } from './http2-server.js';
import { httpServer } from './server.js';
import { undici } from './undici.js';

/** What sets up the parts of Node, which are there from the start and need no description. */
export const BUILT_IN: { [Name in LibraryName]?: ((toolkit: Toolkit) => void)[] } = {
  http: [httpServer, http2Server, httpClient],
  undici: [undici],
};
