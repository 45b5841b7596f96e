module.exports = { ...require('@trpc/server'), ...require('@trpc/server/adapters/standalone') };
