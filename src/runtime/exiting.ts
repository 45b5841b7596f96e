/** True from the moment that the process starts to emit `exit`. A listener added then is never called. */
export function isEmittingExit(): boolean {
  return (process as { _exiting?: boolean })._exiting === true;
}
