const { withTable } = require('./scenarios.cjs');

module.exports = async (library) => {
  const client = await withTable(library);
  return {
    close: () => client.$disconnect(),
    operations: {
      value: (text) => client.$executeRaw`select length(${text})`,
      invalid: (text) => client.user.findMany({ where: { id: text } }),
    },
  };
};
