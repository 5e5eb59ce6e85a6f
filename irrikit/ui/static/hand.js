// A hand stops before it lets go of a slider. This tells the kernel where, so that it can begin.
const REST_MS = 30;

function render({ model, el }) {
  el.classList.add("ik-hidden");
  let timer, told;

  function tell() {
    const sliders = [...el.closest(".ik-panel")?.querySelectorAll(".ik-slider .noUi-target") ?? []];
    const which = sliders.findIndex((slider) => slider.querySelector(".noUi-active"));
    const value = sliders[which]?.noUiSlider?.get();
    if (value !== undefined && `${which} ${value}` !== told) model.send({ which, value });
    told = `${which} ${value}`;
  }

  function moved(event) {
    clearTimeout(timer);
    if (event.buttons) timer = setTimeout(tell, REST_MS);
    else told = undefined;
  }

  document.addEventListener("pointermove", moved, { passive: true });
  return () => {
    clearTimeout(timer);
    document.removeEventListener("pointermove", moved);
  };
}

export default { render };
