// The app that the manual's sample tests.
import express from 'express';
import { startActiveSpan } from 'tracehost';

export const app = express().get('/orders', (_request, response) =>
  startActiveSpan('price orders', { attributes: { 'order.count': 10 } }, () => response.json([])),
);
