// Frameworks that build the app, and the routers under them. They give the server span its route and its error.
import { onDemand } from '../../../runtime/on-demand.js';
import type { LibraryInfo } from '../../library-info.js';

// biome-ignore format: a library is one line.
export const APP_FRAMEWORKS: Record<string, LibraryInfo> = {
  /** The server span's route and error, above Next.js's own spans. See [Frameworks](frameworks.md#nextjs). */
  next: { read: () => onDemand<typeof import('../next.js')>().default, packages: { next: ['15.5', '16.5.3'] }, scope: 'next.js' },

  /** The same, with `tracing.server` */
  sveltekit: { read: () => onDemand<typeof import('../vite-frameworks/index.js')>().sveltekit, packages: { '@sveltejs/kit': ['3.7', '3.7.0'] }, scope: 'sveltekit', needs: 'the option tracing: { server: true }' },

  /** The route of a page, with `tracehost/nuxt` */
  nuxt: { read: () => onDemand<typeof import('../nuxt.js')>().default, packages: { nuxt: ['4.7', '4.7.1'] }, channels: ['tracehost:nuxt'], needs: 'the module tracehost/nuxt' },

  /** The server span's route and error, with `tracehost/nuxt` or `nitroPlugin` */
  nitro: { read: () => onDemand<typeof import('../nitro.js')>().default, packages: { nitropack: ['2.14', '2.14.0'] }, channels: ['tracehost:nitro'], needs: 'the module tracehost/nuxt, or nitroPlugin of tracehost/frameworks' },

  /** The server span's route and error, with `reactRouterInstrumentations` */
  'react-router': { read: () => onDemand<typeof import('../vite-frameworks/index.js')>().reactRouter, packages: { 'react-router': ['7.18', '8.5.5'] }, channels: ['tracehost:react-router'], needs: 'reactRouterInstrumentations of tracehost/frameworks' },

  /** The server span's route and error, with `astroMiddleware` */
  astro: { read: () => onDemand<typeof import('../astro.js')>().default, packages: { astro: ['7.5', '7.5.3'] }, channels: ['tracehost:astro'], needs: 'astroMiddleware of tracehost/frameworks' },

  /** The server span's route and its handler's error, in AdonisJS 7 */
  adonis: { read: () => onDemand<typeof import('../adonis.js')>().default, packages: { '@adonisjs/http-server': ['9.3', '9.3.2'] }, hasEsBuild: true },

  /** The server span's route and its handler's error */
  h3: { read: () => onDemand<typeof import('../h3.js')>().default, packages: { h3: ['2.1', '2.1.2'] }, hasEsBuild: true, olderNeed: 'tracehost/nuxt, or nitroPlugin of tracehost/frameworks,' },

  /** The server span's route and its handler's error, under `@elysiajs/node` */
  elysia: { read: () => onDemand<typeof import('../elysia.js')>().default, packages: { elysia: ['1.4', '1.4.32'] }, hasEsBuild: true },
};
