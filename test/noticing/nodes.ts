/** Without a `load` hook that is safe: 20 and 22.21 can `require` an ES module, and 22.3 cannot. */
export const WITHOUT_HOOKS = [20, 'early22', '22.21.1'];
export const WITH_HOOKS = [22, 24, 26];
export const NODES = [...WITHOUT_HOOKS, ...WITH_HOOKS];
