export { default as sequelize } from 'sequelize';
