export default {
  modules: ['tracehost/nuxt'],
  compatibilityDate: '2026-01-01',
  telemetry: false,
  devtools: { enabled: false },
  sourcemap: false,
};
