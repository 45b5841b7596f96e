// What the manual's sample imports.
import callsOf from './calls.cjs';
import * as library from './load.mjs';

export const model = callsOf(library).models.chat('small');
