// How the official class reads its lists. Each has its own idea of `none`, and unknown names never mean the default.
import type { ListRule } from '../../config/env.js';

/** `none` counts only in first place. Further on, it brings the default back. */
export const exporterRule: ListRule = (typed) => {
  const listed = typed.filter((name) => name !== 'null');
  if (listed[0] === 'none') return [];
  return listed.length === 0 || listed.includes('none') ? undefined : listed;
};

export const propagatorRule: ListRule = (typed) => (typed.includes('none') ? [] : typed);

/** `all` beats `none`. A later detector wins, so one that is repeated counts in its last place. */
export const detectorRule: ListRule = (typed) => {
  if (typed.includes('all')) return ['all'];
  return typed.includes('none') ? [] : typed.filter((name, index) => index === typed.lastIndexOf(name));
};
