// Strapi with its plugin for users, whose addresses must be confirmed. Mail is printed, and never sent.
const { mkdirSync } = require('node:fs');
const { createStrapi } = require('@strapi/strapi');

async function main() {
  mkdirSync('public/uploads', { recursive: true });
  const strapi = createStrapi();
  strapi.server.routes([
    {
      method: 'GET',
      path: '/reports',
      config: { auth: false },
      handler: ({ query }) => strapi.db.connection('missing_table').where({ email: query.email }),
    },
  ]);
  await strapi.load();
  strapi.plugin('email').provider = {
    send: async ({ text }) => console.log(`mail: ${JSON.stringify(text)}`),
  };
  const store = strapi.store({ type: 'plugin', name: 'users-permissions', key: 'advanced' });
  const settings = { email_confirmation: true, email_confirmation_redirection: '/welcome' };
  await store.set({ value: { ...(await store.get()), ...settings } });
  const role = await strapi.db.query('plugin::users-permissions.role').findOne({ where: { type: 'public' } });
  await strapi.db
    .query('plugin::users-permissions.permission')
    .create({ data: { action: 'plugin::users-permissions.user.find', role: role.id } });
  await strapi.listen();
  console.log('members is ready');
}

main();
