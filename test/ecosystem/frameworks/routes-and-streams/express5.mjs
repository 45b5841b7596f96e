import express from 'express';
import { serve } from './express-app.mjs';

serve(express);
