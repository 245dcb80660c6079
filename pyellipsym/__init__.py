"""x"""
from pyellipsym._errors import *
from pyellipsym._statistics.huffer_park import HufferPark
from pyellipsym._statistics.koltchinskii_sakhanenko import KoltchinskiiSakhanenko
from pyellipsym._statistics.mpq import MPQ
from pyellipsym._statistics.pseudo_gaussian import PseudoGaussian
from pyellipsym._statistics.schott import Schott
from pyellipsym._statistics.skew_optimal import SkewOptimal
from r_compat import NA, set_seed
