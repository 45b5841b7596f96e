// The one list of libraries. The build makes each description a file of its own, which is read only at `read()`.
// The manual's table is made from the entries in `lists/` and their comments.
import type { LibraryInfo } from '../library-info.js';
import { APP_FRAMEWORKS } from './lists/app-frameworks.js';
import { CALLS } from './lists/calls.js';
import { CARRIERS } from './lists/carriers.js';
import { DATABASES } from './lists/databases.js';
import { FRAMEWORKS } from './lists/frameworks.js';
import { MODELS } from './lists/models.js';
import { NODE } from './lists/node.js';
import { QUEUES } from './lists/queues.js';

export { UNTRACED } from './lists/untraced.js';

export const LIBRARIES: Record<string, LibraryInfo> = {
  ...NODE,
  ...FRAMEWORKS,
  ...APP_FRAMEWORKS,
  ...DATABASES,
  ...CALLS,
  ...QUEUES,
  ...MODELS,
  ...CARRIERS,
};
