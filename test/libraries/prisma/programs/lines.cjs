const { withTable } = require('./scenarios.cjs');

module.exports = async (library) => {
  const client = await withTable(library);
  const scenarios = {
    async awaited() {
      await client.user.findMany(); // <- awaited
      await client.user.count(); // <- awaited
    },
    async all() {
      await Promise.all([client.user.findFirst(), client.user.count()]); // <- all
    },
    async transaction() {
      const work = async ({ user }) => {
        await user.findMany(); // <- transaction
      };
      await client.$transaction(work); // <- transaction
    },
  };
  return { scenarios, close: () => client.$disconnect() };
};
