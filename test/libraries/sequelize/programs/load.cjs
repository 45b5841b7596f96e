module.exports = { sequelize: require('sequelize') };
