// The test writes the manual's two set-ups here. Choosing at start-up lets one build serve both.
import * as alone from './alone.js';
import * as vercel from './vercel.js';

export function register() {
  (process.env.SETUP === 'vercel' ? vercel : alone).register();
}
