// `explain` is on or off for the whole process, and only while something is instrumented.
import { guarded } from '../../diagnostics/warn.js';
import { activeLibraries } from '../engine/active.js';
import type { Undo } from '../engine/channels.js';
import { startExplainer } from './explainer.js';
import { explaining } from './slot.js';

function update(): void {
  const isInstrumented = activeLibraries().size > 0;
  if (!isInstrumented) explaining.choice = undefined;
  guarded('Explaining', () => {
    if (isInstrumented && (explaining.choice?.isOn ?? explaining.isDefault)) {
      explaining.explainer ??= startExplainer();
    } else {
      explaining.explainer?.stop();
      explaining.explainer = undefined;
    }
  });
}

/** For a call of `instrument()`, once its libraries are active. Call the result once they are disabled. */
export function chooseExplaining(isOn: boolean | undefined): Undo {
  const choice = isOn === undefined ? undefined : { isOn };
  explaining.choice = choice ?? explaining.choice;
  update();
  return () => {
    if (explaining.choice === choice) explaining.choice = undefined;
    update();
  };
}

/** Turns `explain` on for what is instrumented, now or later and by either build, unless the app has said false. */
export function explainByDefault(): void {
  explaining.isDefault = true;
  update();
}
