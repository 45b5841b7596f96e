module.exports = { knex: require('knex') };
