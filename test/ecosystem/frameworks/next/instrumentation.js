// The test writes the manual's set-ups here. Choosing at start-up lets one build serve each of them, and none.
import * as alone from './alone.js';
import * as ours from './ours.js';
import * as vercel from './vercel.js';

export const register = { alone, ours, vercel }[process.env.SETUP]?.register;
