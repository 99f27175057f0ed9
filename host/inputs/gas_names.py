"""The gases that are known by name. A line holds: CAS number | molecular formula | other names.

A formula in brackets is shared with a common isomer, and so names neither.
"""

TABLE = """
7732-18-5 | H2O | water | water vapor | steam | moisture
630-08-0 | CO | carbon monoxide
124-38-9 | CO2 | carbon dioxide
10102-43-9 | NO | nitric oxide | nitrogen monoxide
10102-44-0 | NO2 | nitrogen dioxide
10024-97-2 | N2O | nitrous oxide | dinitrogen monoxide | dinitrogen oxide
10544-72-6 | N2O4 | dinitrogen tetroxide
7664-41-7 | NH3 | ammonia
7697-37-2 | HNO3 | nitric acid
7782-77-6 | HNO2 | nitrous acid | HONO
74-90-8 | HCN | hydrogen cyanide | hydrocyanic acid
75-13-8 | HNCO | isocyanic acid
7664-39-3 | HF | hydrogen fluoride | hydrofluoric acid
7647-01-0 | HCl | hydrogen chloride | hydrochloric acid
10035-10-6 | HBr | hydrogen bromide | hydrobromic acid
10028-15-6 | O3 | ozone
7722-84-1 | H2O2 | hydrogen peroxide
7446-09-5 | SO2 | sulfur dioxide
7446-11-9 | SO3 | sulfur trioxide
7783-06-4 | H2S | hydrogen sulfide
7664-93-9 | H2SO4 | sulfuric acid
463-58-1 | COS | carbonyl sulfide | OCS
75-15-0 | CS2 | carbon disulfide
2551-62-4 | SF6 | sulfur hexafluoride
2699-79-8 | SO2F2 | sulfuryl fluoride
7783-54-2 | NF3 | nitrogen trifluoride
7783-61-1 | SiF4 | silicon tetrafluoride | tetrafluorosilane
7803-62-5 | SiH4 | silane
7803-51-2 | PH3 | phosphine
75-73-0 | CF4 | carbon tetrafluoride | tetrafluoromethane | R-14
76-16-4 | C2F6 | hexafluoroethane | perfluoroethane | R-116
76-19-7 | C3F8 | octafluoropropane | perfluoropropane
75-46-7 | CHF3 | trifluoromethane | fluoroform | R-23 | HFC-23
75-10-5 | CH2F2 | difluoromethane | R-32 | HFC-32
354-33-6 | C2HF5 | pentafluoroethane | R-125 | HFC-125
811-97-2 | (C2H2F4) | 1,1,1,2-tetrafluoroethane | R-134a | HFC-134a | Freon 134a
75-69-4 | CCl3F | trichlorofluoromethane | CFC-11 | R-11 | Freon 11
75-71-8 | CCl2F2 | dichlorodifluoromethane | CFC-12 | R-12 | Freon 12 | CF2Cl2
75-45-6 | CHClF2 | chlorodifluoromethane | R-22 | Freon 22 | HCFC-22
353-50-4 | COF2 | carbonyl fluoride
56-23-5 | CCl4 | carbon tetrachloride | tetrachloromethane
75-44-5 | COCl2 | phosgene | carbonyl chloride
67-66-3 | CHCl3 | chloroform | trichloromethane
75-09-2 | CH2Cl2 | dichloromethane | methylene chloride
74-87-3 | CH3Cl | methyl chloride | chloromethane
74-83-9 | CH3Br | methyl bromide | bromomethane
75-01-4 | C2H3Cl | vinyl chloride | chloroethene | chloroethylene
75-35-4 | (C2H2Cl2) | 1,1-dichloroethene | 1,1-dichloroethylene | vinylidene chloride
75-34-3 | (C2H4Cl2) | 1,1-dichloroethane
107-06-2 | (C2H4Cl2) | 1,2-dichloroethane | ethylene dichloride
71-55-6 | (C2H3Cl3) | 1,1,1-trichloroethane | methyl chloroform | CH3CCl3
79-00-5 | (C2H3Cl3) | 1,1,2-trichloroethane
79-01-6 | C2HCl3 | trichloroethene | trichloroethylene
127-18-4 | C2Cl4 | tetrachloroethene | tetrachloroethylene | perchloroethylene
108-90-7 | C6H5Cl | chlorobenzene
74-82-8 | CH4 | methane
74-86-2 | C2H2 | acetylene | ethyne
74-85-1 | C2H4 | ethylene | ethene
74-84-0 | C2H6 | ethane
115-07-1 | C3H6 | propylene | propene
74-98-6 | C3H8 | propane | n-propane
106-99-0 | C4H6 | 1,3-butadiene | butadiene | buta-1,3-diene
106-98-9 | (C4H8) | 1-butene | but-1-ene
115-11-7 | (C4H8) | isobutene | isobutylene | 2-methylpropene
106-97-8 | (C4H10) | butane | n-butane | n-C4H10
75-28-5 | (C4H10) | isobutane | i-butane | 2-methylpropane | i-C4H10
78-79-5 | (C5H8) | isoprene
109-66-0 | (C5H12) | pentane | n-pentane | n-C5H12
78-78-4 | (C5H12) | isopentane | i-pentane | 2-methylbutane | i-C5H12
110-82-7 | (C6H12) | cyclohexane
110-54-3 | (C6H14) | hexane | n-hexane | n-C6H14
142-82-5 | (C7H16) | heptane | n-heptane
111-65-9 | (C8H18) | octane | n-octane
540-84-1 | (C8H18) | isooctane | 2,2,4-trimethylpentane
111-84-2 | (C9H20) | nonane | n-nonane
124-18-5 | (C10H22) | decane | n-decane
112-40-3 | (C12H26) | dodecane | n-dodecane
71-43-2 | C6H6 | benzene
108-88-3 | C7H8 | toluene | methylbenzene | C6H5CH3
100-42-5 | C8H8 | styrene | vinylbenzene
1330-20-7 | (C8H10) | xylene | xylenes
95-47-6 | (C8H10) | o-xylene | ortho-xylene | 1,2-dimethylbenzene
108-38-3 | (C8H10) | m-xylene | meta-xylene | 1,3-dimethylbenzene
106-42-3 | (C8H10) | p-xylene | para-xylene | 1,4-dimethylbenzene
100-41-4 | (C8H10) | ethylbenzene
91-20-3 | C10H8 | naphthalene
50-00-0 | CH2O | formaldehyde | methanal | HCHO | H2CO | HCOH | CHOH
67-56-1 | CH4O | methanol | methyl alcohol | MeOH | CH3OH
64-18-6 | CH2O2 | formic acid | methanoic acid | HCOOH
75-07-0 | (C2H4O) | acetaldehyde | ethanal | CH3CHO | MeCHO
75-21-8 | (C2H4O) | ethylene oxide | oxirane | EtO
64-19-7 | (C2H4O2) | acetic acid | ethanoic acid | CH3COOH
107-31-3 | (C2H4O2) | methyl formate
64-17-5 | (C2H6O) | ethanol | ethyl alcohol | EtOH | C2H5OH | CH3CH2OH
115-10-6 | (C2H6O) | dimethyl ether | CH3OCH3
107-02-8 | C3H4O | acrolein | 2-propenal | propenal
67-64-1 | (C3H6O) | acetone | 2-propanone | propanone | CH3COCH3
123-38-6 | (C3H6O) | propionaldehyde | propanal
75-56-9 | (C3H6O) | propylene oxide
67-63-0 | (C3H8O) | isopropanol | isopropyl alcohol | 2-propanol | propan-2-ol | IPA
71-23-8 | (C3H8O) | 1-propanol | n-propanol | propan-1-ol
78-93-3 | (C4H8O) | 2-butanone | butanone | methyl ethyl ketone | MEK
109-99-9 | (C4H8O) | tetrahydrofuran | THF
71-36-3 | (C4H10O) | 1-butanol | n-butanol | butan-1-ol
60-29-7 | (C4H10O) | diethyl ether
141-78-6 | (C4H8O2) | ethyl acetate
108-05-4 | (C4H6O2) | vinyl acetate
140-88-5 | (C5H8O2) | ethyl acrylate
80-62-6 | (C5H8O2) | methyl methacrylate
1634-04-4 | (C5H12O) | methyl tert-butyl ether | MTBE
637-92-3 | (C6H14O) | ethyl tert-butyl ether | ETBE
108-10-1 | (C6H12O) | methyl isobutyl ketone | 4-methyl-2-pentanone | MIBK
108-95-2 | C6H6O | phenol | C6H5OH
75-05-8 | C2H3N | acetonitrile | CH3CN
107-13-1 | C3H3N | acrylonitrile
74-89-5 | CH5N | methylamine | CH3NH2
74-93-1 | CH4S | methyl mercaptan | methanethiol | CH3SH
75-18-3 | (C2H6S) | dimethyl sulfide
"""
