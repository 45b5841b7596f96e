module.exports = ({ env }) => ({
  host: '127.0.0.1',
  port: env.int('PORT'),
  url: `http://127.0.0.1:${env('PORT')}`,
  app: { keys: ['planted-app-key'] },
  logger: { updates: { enabled: false }, startup: { enabled: false } },
});
