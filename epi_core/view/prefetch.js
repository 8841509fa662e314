// Shows the frame that is nearest to the slider's handle: the explorer's own picture, or one that
// prefetch.py has sent ahead. At rest the explorer's own is exact, so it is the one that stays.

const TAG = /^<div data-drag="(\d+) (\d+) ([^"]+)"/;
const EARLY = "<!-- sent ahead -->"; // so that the kernel's next text always differs from this one

function frameOf(texts) {
  const [drag, slider, value] = TAG.exec(texts[1])?.slice(1).map(Number) ?? [];
  return { drag, slider, value, texts };
}

async function initialize({ model }) {
  const find = (id) => model.widget_manager.get_model(id);
  const layers = await Promise.all(model.get("layers").map(find)); // background, foreground
  const sliders = await Promise.all(model.get("sliders").map(find));
  const own = layers.map((layer) => layer.get("value"));
  const frames = new Map(); // by stop

  function nearestTexts() {
    let nearest = frameOf(own);
    const { drag, slider } = nearest;
    const distance = (frame) => Math.abs(frame.value - sliders[slider].get("value"));
    for (const [stop, frame] of frames) {
      if (frame.drag !== drag) frames.delete(stop);
      else if (distance(frame) < distance(nearest)) nearest = frame;
    }
    return nearest.texts;
  }

  // Without save_changes, the kernel never hears of what is set here.
  function show() {
    const texts = nearestTexts().map((text, i) => (text === own[i] ? text : text + EARLY));
    texts.forEach((text, i) => layers[i].set("value", text));
  }

  layers.forEach((layer, i) =>
    layer.on("change:value", (_, text) => {
      if (text.endsWith(EARLY) || text === own[i]) return;
      own[i] = text;
      queueMicrotask(show); // a set within a change would keep that change from the widget's view
    }),
  );
  layers[1].on("msg:custom", (message) => {
    if (message.drop) message.drop.forEach((stop) => frames.delete(stop));
    else frames.set(message.stop, frameOf(message.texts));
    show();
  });
  for (const slider of sliders) slider.on("change:value", show);
  model.set("loaded", true);
  model.save_changes();
}

export default { initialize };
