// SvelteKit and React Router, which share a way to learn of a component's error.
export { reactRouter } from './react-router.js';
export { sveltekit } from './sveltekit.js';
