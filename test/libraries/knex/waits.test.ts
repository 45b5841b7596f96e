import { checkWaits } from '../suite/own-pool.ts';

checkWaits('knex');
