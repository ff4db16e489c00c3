"""From spikes to a model that can be simulated for as long as you like."""

import hawkesweep as hs

# Stands in for your recording: a list with an array of spike times, in seconds, for each unit.
trains = hs.simulate("hidden-drive", duration_s=200, seed=1)
trains = trains[1:]  # The neuron that drives this one went unrecorded.

plain = hs.fit(trains)
print("The best fit:", hs.check(plain, methods=[])["verdict"])

model = hs.fit(trains, stable=True)
print("The stable fit:", hs.check(model, methods=[])["verdict"])

unseen = hs.simulate("hidden-drive", duration_s=200, seed=2)[1:]
for name, fitted in (("best", plain), ("stable", model)):
    print(f"The {name} fit on unseen spikes: {hs.score(fitted, unseen)['bits_per_spike']:.3f} bits")

print(model)
model.save("stable-model.yaml")
