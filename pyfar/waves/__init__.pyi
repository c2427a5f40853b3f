from pyfar.waves import riemann_silberstein as riemann_silberstein
from pyfar.waves import spherical as spherical
from pyfar.waves import tem as tem
from pyfar.waves.cylindrical import cylindrical_wave as cylindrical_wave
from pyfar.waves.waveguide import CircularWaveguideMode as CircularWaveguideMode
