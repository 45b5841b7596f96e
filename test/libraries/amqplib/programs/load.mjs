export { default as amqp } from 'amqplib';
export { default as callbackApi } from 'amqplib/callback_api';
