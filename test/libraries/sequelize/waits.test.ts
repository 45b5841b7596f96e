import { checkWaits } from '../suite/own-pool.ts';

checkWaits('sequelize');
